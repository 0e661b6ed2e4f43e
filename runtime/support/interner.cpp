#include "runtime/support/interner.h"

namespace sreo {

uint32_t& Interner::slotOf(Key key) {
  size_t mask = slots_.size() - 1;
  for (size_t at = hashWords(key.data(), key.size()) >> 32U;; ++at) {
    uint32_t& slot = slots_[at & mask];
    if (slot == UINT32_MAX) return slot;
    Key other = keys_[slot];
    size_t same = 0;
    while (same < key.size() && same < other.size() && key[same] == other[same]) ++same;
    if (same == key.size() && same == other.size()) return slot;
  }
}

uint32_t Interner::intern(Key key) {
  uint32_t& slot = slotOf(key);
  if (slot != UINT32_MAX) return slot;
  slot = size();
  keys_.entries.append(key);
  keys_.endRow();
  if (size_t{2} * size() > slots_.size()) {
    slots_.assign(4 * slots_.size(), UINT32_MAX);
    for (uint32_t id = 0; id < size(); ++id) slotOf(keys_[id]) = id;
  }
  return size() - 1;
}

void Interner::clear() {
  keys_.clear();
  slots_.assign(16, UINT32_MAX);
}

uint32_t SharedInterner::View::intern(Interner::Key key) {
  uint32_t local = local_.intern(key);
  if (local == ids_.size()) {
    std::scoped_lock lock(shared_.mutex_);
    ids_.push(shared_.keys_.intern(key));
  }
  return ids_[local];
}

}  // namespace sreo
