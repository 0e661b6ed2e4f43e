#include "runtime/support/buffer.h"

#include <cstdlib>
#include <new>

#include <sys/mman.h>

namespace sreo {
namespace {

constexpr size_t hugePage = size_t{2} << 20U;

size_t mapped(size_t bytes) { return bytes < hugePage / 2 ? 0 : (bytes + hugePage - 1) / hugePage * hugePage; }

// An address range on a huge page's boundary.
void* mapAligned(size_t bytes) {
  void* block =
      mmap(nullptr, bytes + hugePage, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (block == MAP_FAILED) throw std::bad_alloc();
  size_t lead = -reinterpret_cast<uintptr_t>(block) % hugePage;
  char* aligned = static_cast<char*>(block) + lead;
  if (lead > 0) munmap(block, lead);
  munmap(aligned + bytes, hugePage - lead);
  madvise(aligned, bytes, MADV_HUGEPAGE);
  return aligned;
}

}  // namespace

void fetchNextPage([[maybe_unused]] void* block, size_t bytes, size_t from, size_t to) {
  size_t next = (to / hugePage + 1) * hugePage;
  if (from / hugePage == to / hugePage || next >= mapped(bytes)) return;
#ifdef MADV_POPULATE_WRITE
  madvise(static_cast<char*>(block) + next, hugePage, MADV_POPULATE_WRITE);
#endif
}

void discardPages(void* block, size_t bytes, size_t leading) {
  if (mapped(bytes) > 0) madvise(block, leading / hugePage * hugePage, MADV_DONTNEED);
}

void* resizeBlock(void* block, size_t oldBytes, size_t newBytes) {
  size_t before = mapped(oldBytes);
  size_t after = mapped(newBytes);
  if (newBytes == 0) {
    if (before > 0) {
      munmap(block, before);
    } else {
      std::free(block);
    }
    return nullptr;
  }
  if (after == 0) {
    void* grown = std::realloc(block, newBytes);
    if (grown == nullptr) throw std::bad_alloc();
    return grown;
  }
  if (after == before) return block;
  void* grown = mapAligned(after);
  if (before == 0) {
    if (oldBytes > 0) std::memcpy(grown, block, oldBytes);
    std::free(block);
  } else if (mremap(block, before, after, MREMAP_MAYMOVE | MREMAP_FIXED, grown) == MAP_FAILED) {
    munmap(grown, after);
    throw std::bad_alloc();
  }
  return grown;
}

}  // namespace sreo
