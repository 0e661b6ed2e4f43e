// Arrays that can be as large as memory.
#pragma once

#include <cstddef>
#include <cstring>
#include <type_traits>
#include <utility>

#include <llvm/ADT/ArrayRef.h>

#include "compiler/support/invariant.h"

namespace sreo {

/// Resizes a block from `oldBytes` to `newBytes`; zero frees it. A large block is mapped in huge pages and moves
/// without being copied. Throws `std::bad_alloc`.
void* resizeBlock(void* block, size_t oldBytes, size_t newBytes);

/// If the bytes from `from` to `to` enter a new huge page of the block, has the system provide the page after it.
void fetchNextPage(void* block, size_t bytes, size_t from, size_t to);

/// Gives the memory of the block's first `leading` bytes back to the system, as far as they fill huge pages.
void discardPages(void* block, size_t bytes, size_t leading);

/// A vector of plain values whose growth never holds two copies, and whose spare capacity takes no memory.
template <typename T>
class Buffer {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  Buffer() = default;
  explicit Buffer(size_t count, T value = T()) { assign(count, value); }
  Buffer(const Buffer& other) { append(other); }
  Buffer(Buffer&& other) noexcept { swap(other); }
  Buffer& operator=(Buffer other) noexcept {
    swap(other);
    return *this;
  }
  ~Buffer() { resizeBlock(data_, capacity_ * sizeof(T), 0); }

  void swap(Buffer& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    std::swap(capacity_, other.capacity_);
  }

  void reserve(size_t count) {
    if (count <= capacity_) return;
    count = std::max(count, 2 * capacity_);
    data_ = static_cast<T*>(resizeBlock(data_, capacity_ * sizeof(T), count * sizeof(T)));
    capacity_ = count;
  }
  /// New elements are left unset.
  void resize(size_t count) {
    reserve(count);
    size_ = count;
  }
  /// Adds unset elements, and returns the first.
  T* extend(size_t count) {
    resize(size_ + count);
    return end() - count;
  }
  void assign(size_t count, T value) {
    resize(count);
    std::fill(begin(), end(), value);
  }
  void push(T value) { *extend(1) = value; }
  void append(llvm::ArrayRef<T> values) { std::copy(values.begin(), values.end(), extend(values.size())); }
  void clear() { size_ = 0; }

  /// For threads that fill a buffer in turns, after each stretch. Otherwise all would wait for every new page.
  void fetchPageAfter(size_t from, size_t to) {
    fetchNextPage(data_, capacity_ * sizeof(T), from * sizeof(T), to * sizeof(T));
  }

  /// Leaves the first `count` elements unset. They take next to no memory until they are written again.
  void discard(size_t count) { discardPages(data_, capacity_ * sizeof(T), count * sizeof(T)); }

  [[nodiscard]] size_t size() const { return size_; }
  [[nodiscard]] size_t capacity() const { return capacity_; }
  [[nodiscard]] bool empty() const { return size_ == 0; }
  T& operator[](size_t index) { return data_[checked(index)]; }
  const T& operator[](size_t index) const { return data_[checked(index)]; }
  T& back() { return data_[checked(size_ - 1)]; }
  T* data() { return data_; }
  T* begin() { return data_; }
  T* end() { return data_ + size_; }
  [[nodiscard]] const T* data() const { return data_; }
  [[nodiscard]] const T* begin() const { return data_; }
  [[nodiscard]] const T* end() const { return data_ + size_; }
  operator llvm::ArrayRef<T>() const { return {data_, size_}; }

 private:
  // ASan sees neither the spare capacity nor the end of a mapped block.
  [[nodiscard]] size_t checked(size_t index) const {
    SREO_INVARIANT(index < size_, "the index lies within the buffer");
    return index;
  }

  T* data_ = nullptr;
  size_t size_ = 0;
  size_t capacity_ = 0;
};

}  // namespace sreo
