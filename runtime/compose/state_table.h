// Packed states, numbered in the order of their insertion, behind a flat hash table.
#pragma once

#include "runtime/compose/bits.h"
#include "runtime/support/interner.h"

namespace sreo {

class StateTable {
 public:
  explicit StateTable(size_t words = 1) : words_(words) {}

  [[nodiscard]] size_t words() const { return words_; }
  [[nodiscard]] uint32_t size() const { return size_; }
  const Word* operator[](StateId id) const { return &states_[id * words_]; }

  /// Where the search for a state starts. It changes when the table grows.
  [[nodiscard]] size_t home(const Word* state) const { return hashWords(state, words_) >> shift_; }
  void prefetchSlot(size_t home) const { __builtin_prefetch(&slots_[home]); }
  void prefetchState(size_t home) const {
    if (slots_[home] != noState) __builtin_prefetch((*this)[slots_[home]]);
  }

  [[nodiscard]] StateId find(const Word* state, size_t home) const { return slots_[slotOf(state, home)]; }
  StateId insert(const Word* state) {
    reserve(size_t{size_} + 1);
    StateId& slot = slots_[slotOf(state, home(state))];
    if (slot == noState) {
      slot = size_++;
      copyState(state, states_.extend(words_), words_);
    }
    return slot;
  }

  /// Makes room for this many states in all.
  void reserve(size_t count) {
    if (2 * count > slots_.size()) grow(count);
  }
  /// The memory that `reserve` would add.
  [[nodiscard]] size_t growthFor(size_t count) const { return 2 * count > slots_.size() ? 4 * slots_.size() : 0; }
  /// Frees the hash table. Afterwards states can only be read by number.
  void freeze() { slots_ = {}; }

 private:
  [[nodiscard]] size_t slotOf(const Word* state, size_t at) const {
    while (slots_[at] != noState && !sameState((*this)[slots_[at]], state, words_)) at = (at + 1) & (slots_.size() - 1);
    return at;
  }

  void grow(size_t count) {
    while (size_t{1} << (64 - shift_) < 2 * count) --shift_;
    slots_.assign(size_t{1} << (64 - shift_), noState);
    constexpr StateId ahead = 16;
    for (StateId id = 0; id < size_; ++id) {
      if (id + ahead < size_) prefetchSlot(home((*this)[id + ahead]));
      size_t at = home((*this)[id]);
      while (slots_[at] != noState) at = (at + 1) & (slots_.size() - 1);
      slots_[at] = id;
    }
  }

  size_t words_;
  uint32_t size_ = 0;
  unsigned shift_ = 58;
  Buffer<Word> states_;
  Buffer<StateId> slots_;
};

}  // namespace sreo
