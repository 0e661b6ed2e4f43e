// A piece of a sparse matrix, laid out for quick products.
//
// Rows of equal length run together, with no branch to mispredict. An entry is a column and, in its low bits, an index
// into a table of distinct rates; it has 32 bits where they fit, or else 40 or 64.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <utility>
#include <vector>

#include <llvm/ADT/ArrayRef.h>
#include <llvm/ADT/SmallVector.h>

namespace sreo {

/// A piece's sums stay in the first-level cache, and its rows are numbered in 16 bits.
constexpr size_t mostRowsInPiece = 1024;

using RowSums = std::array<double, mostRowsInPiece>;
using RowLengths = llvm::SmallVector<uint32_t, mostRowsInPiece>;

struct DistinctRates {
  /// The first is 0, for loops.
  std::vector<double> rates;
  std::vector<uint32_t> ofTag;
};
DistinctRates distinctRates(llvm::ArrayRef<double> byTag);

class FortyBits {
 public:
  FortyBits() = default;
  explicit FortyBits(uint64_t value) : high_(static_cast<uint8_t>(value >> 32U)) {
    auto low = static_cast<uint32_t>(value);
    std::memcpy(low_.data(), &low, sizeof low);
  }
  operator uint64_t() const {
    uint32_t low = 0;
    std::memcpy(&low, low_.data(), sizeof low);
    return uint64_t{high_} << 32U | low;
  }

 private:
  std::array<uint8_t, 4> low_;
  uint8_t high_;
};

template <typename Entry>
struct PackedRows {
  struct Run {
    uint32_t length;
    uint32_t rows;
  };
  using Places = llvm::SmallVector<Entry*, mostRowsInPiece>;

  std::vector<Run> runs{};
  /// The owner provides the memory for both.
  uint16_t* rows = nullptr;
  Entry* entries = nullptr;

  /// Gives each row the place for its entries, among those of its length. Returns the end of them all.
  Entry* arrange(const RowLengths& lengths, Places& places) {
    llvm::SmallVector<uint32_t, 64> firstRow(std::ranges::max(lengths) + 1);
    llvm::SmallVector<Entry*, 64> next;
    for (uint32_t length : lengths) ++firstRow[length];
    Entry* end = entries;
    for (uint32_t length = 0, before = 0; length < firstRow.size(); ++length) {
      uint32_t count = std::exchange(firstRow[length], before);
      if (count > 0) runs.push_back({length, count});
      next.push_back(end);
      end += size_t{length} * count;
      before += count;
    }
    for (uint32_t length : lengths) {
      rows[firstRow[length]++] = static_cast<uint16_t>(places.size());
      places.push_back(std::exchange(next[length], next[length] + length));
    }
    return end;
  }

  /// Calls `visit(row, entries)` for each row, in the order in which they lie in memory.
  template <typename Visit>
  void forEachRow(Visit visit) const {
    const Entry* entry = entries;
    const uint16_t* row = rows;
    for (Run run : runs) {
      for (uint32_t i = 0; i < run.rows; ++i, entry += run.length)
        visit(*row++, llvm::ArrayRef<Entry>(entry, run.length));
    }
  }

  /// The sums go to a small array first: scattered over a long vector, each would be a cache miss.
  void multiply(const double* rates, unsigned rateBits, const double* values, RowSums& sums) const {
    // Far enough ahead for the entries to arrive from memory before they are needed.
    constexpr size_t entriesAhead = 256;
    const Entry* entry = entries;
    const uint16_t* row = rows;
    size_t mask = (size_t{1} << rateBits) - 1;
    auto rowsOf = [&](auto length, uint32_t count) {
      for (const uint16_t* end = row + count; row < end; ++row, entry += length) {
        __builtin_prefetch(entry + entriesAhead);
        double sum = 0;
        for (uint32_t k = 0; k < length; ++k) sum += rates[entry[k] & mask] * values[entry[k] >> rateBits];
        sums[*row] = sum;
      }
    };
    // Short rows, which are nearly all, get a loop that the compiler unrolls.
    for (Run run : runs) {
      switch (run.length) {
        case 1: rowsOf(std::integral_constant<uint32_t, 1>(), run.rows); break;
        case 2: rowsOf(std::integral_constant<uint32_t, 2>(), run.rows); break;
        case 3: rowsOf(std::integral_constant<uint32_t, 3>(), run.rows); break;
        case 4: rowsOf(std::integral_constant<uint32_t, 4>(), run.rows); break;
        case 5: rowsOf(std::integral_constant<uint32_t, 5>(), run.rows); break;
        case 6: rowsOf(std::integral_constant<uint32_t, 6>(), run.rows); break;
        case 7: rowsOf(std::integral_constant<uint32_t, 7>(), run.rows); break;
        case 8: rowsOf(std::integral_constant<uint32_t, 8>(), run.rows); break;
        case 9: rowsOf(std::integral_constant<uint32_t, 9>(), run.rows); break;
        case 10: rowsOf(std::integral_constant<uint32_t, 10>(), run.rows); break;
        case 11: rowsOf(std::integral_constant<uint32_t, 11>(), run.rows); break;
        case 12: rowsOf(std::integral_constant<uint32_t, 12>(), run.rows); break;
        default: rowsOf(run.length, run.rows);
      }
    }
  }
};

}  // namespace sreo
