#include "runtime/solve/sweeps.h"

#include <algorithm>
#include <bit>

#include "runtime/solve/structure.h"
#include "runtime/support/parallel.h"

namespace sreo {
namespace {

constexpr StateId mostRowsInPiece = 2048;

template <typename Entry>
class PackedSweeps final : public Sweeps {
 public:
  PackedSweeps(Chain chain, const Rows<Edge>& rows, std::vector<double> rates, llvm::ArrayRef<uint32_t> rateOfTag,
               const Budget& budget)
      : rates_(std::move(rates)),
        rateBits_(static_cast<unsigned>(std::bit_width(2 * rates_.size() - 1))),
        threads_(budget.threads) {
    auto distinct = static_cast<uint32_t>(rates_.size());
    for (uint32_t i = 0; i < distinct; ++i) rates_.push_back(-rates_[i]);
    stays_.resize(chain.size());
    work_.resize(size_t{2} * chain.size());
    std::vector<StateId> starts = levels(chain.rows);
    for (size_t level = 0; level + 1 < starts.size(); ++level) {
      levels_.push_back(pieces_.size());
      size_t width = starts[level + 1] - starts[level];
      size_t count = width < 512 ? 1 : 2 * ((width + 2 * mostRowsInPiece - 1) / (2 * mostRowsInPiece));
      for (size_t i = 0; i < count; ++i) {
        auto at = [&](size_t part) { return static_cast<StateId>(starts[level] + width * part / count); };
        pieces_.push_back({at(i), at(i + 1), starts[level], starts[level + 1], {}, {}});
      }
    }
    levels_.push_back(pieces_.size());
    if (rows.entries.size() < 100'000) threads_ = 1;
    std::vector<Scratch> scratch(threads_);
    parallelFor(pieces_.size(), threads_,
                [&](size_t i, unsigned thread) { pack(pieces_[i], chain, rows, rateOfTag, scratch[thread]); });
  }

  void backward(const double* in) override {
    double* out = first();
    run(false, [&](const Piece& piece) {
      sweep(piece.upper, piece.first, [&](size_t row, double sum) { out[row] = in[row] + stays_[row] * sum; });
    });
  }

  void forward(const double* in) override {
    const double* known = first();
    double* out = second();
    run(true, [&](const Piece& piece) {
      sweep(piece.lower, piece.first,
            [&](size_t row, double sum) { out[row] = in[row] - known[row] + stays_[row] * sum; });
    });
  }

 private:
  /// One triangle of some rows, sorted by length.
  struct Half {
    struct Run {
      uint32_t length;
      uint32_t rows;
    };
    std::vector<Run> runs;
    std::vector<uint16_t> rows;
    std::vector<Entry> entries;
  };

  struct Piece {
    StateId first;
    StateId last;
    StateId levelFirst;
    StateId levelLast;
    Half lower;
    Half upper;
  };

  struct alignas(128) Scratch {
    Rows<Entry> lower;
    Rows<Entry> upper;
  };

  void pack(Piece& piece, Chain chain, const Rows<Edge>& rows, llvm::ArrayRef<uint32_t> rateOfTag, Scratch& scratch) {
    size_t most = rows.starts[piece.last] - rows.starts[piece.first] + 1;
    for (Rows<Entry>* half : {&scratch.lower, &scratch.upper}) {
      half->starts.resize(1);
      half->entries.resize(most);
    }
    size_t lower = 0;
    size_t upper = 0;
    for (StateId row = piece.first; row < piece.last; ++row) {
      double exit = chain.exitRate(row);
      stays_[row] = exit > 0 ? 1 / exit : 1;
      for (Edge edge : rows[row]) {
        bool earlier = edge.target < piece.levelFirst;
        bool later = edge.target >= piece.levelLast;
        size_t column = edge.target + (earlier ? stays_.size() : 0);
        size_t rate = rateOfTag[edge.tag] + (earlier || later ? 0 : rates_.size() / 2);
        scratch.lower.entries[lower] = scratch.upper.entries[upper] = static_cast<Entry>(column << rateBits_ | rate);
        lower += !later && edge.target != row ? 1 : 0;
        upper += later ? 1 : 0;
      }
      scratch.lower.starts.push(lower);
      scratch.upper.starts.push(upper);
    }
    sortByLength(scratch.lower, piece.lower);
    sortByLength(scratch.upper, piece.upper);
  }

  static void sortByLength(const Rows<Entry>& rows, Half& half) {
    size_t longest = 0;
    for (uint32_t row = 0; row < rows.size(); ++row) longest = std::max(longest, rows[row].size());
    auto byLength = Rows<uint16_t>::collect(longest + 1, [&](auto add) {
      for (uint32_t row = 0; row < rows.size(); ++row) add(rows[row].size(), static_cast<uint16_t>(row));
    });
    half.rows.assign(byLength.entries.begin(), byLength.entries.end());
    half.entries.resize(rows.starts[rows.size()]);
    Entry* to = half.entries.data();
    for (uint32_t length = 0; length <= longest; ++length) {
      if (!byLength[length].empty()) half.runs.push_back({length, static_cast<uint32_t>(byLength[length].size())});
      for (uint16_t row : byLength[length]) {
        for (Entry entry : rows[row]) *to++ = entry;
      }
    }
  }

  template <typename Work>
  void run(bool ascending, Work work) {
    size_t count = levels_.size() - 1;
    for (size_t i = 0; i < count; ++i) {
      size_t level = ascending ? i : count - 1 - i;
      size_t pieces = levels_[level + 1] - levels_[level];
      // Each thread keeps to the same stretch of every level, where most of what it reads is in its own cache.
      parallelShares(pieces, threads_, [&](size_t from, size_t to) {
        for (size_t piece = from; piece < to; ++piece) work(pieces_[levels_[level] + piece]);
      });
    }
  }

  template <typename Store>
  void sweep(const Half& half, size_t firstRow, Store store) const {
    const Entry* entry = half.entries.data();
    const uint16_t* row = half.rows.data();
    const double* rates = rates_.data();
    const double* values = work_.data();
    unsigned shift = rateBits_;
    Entry mask = (Entry{1} << shift) - 1;
    auto rowsOf = [&](auto length, uint32_t count) {
      for (const uint16_t* end = row + count; row < end; ++row, entry += length) {
        double sum = 0;
        for (uint32_t k = 0; k < length; ++k) sum += rates[entry[k] & mask] * values[entry[k] >> shift];
        store(firstRow + *row, sum);
      }
    };
    for (typename Half::Run run : half.runs) {
      switch (run.length) {
        case 1: rowsOf(std::integral_constant<uint32_t, 1>(), run.rows); break;
        case 2: rowsOf(std::integral_constant<uint32_t, 2>(), run.rows); break;
        case 3: rowsOf(std::integral_constant<uint32_t, 3>(), run.rows); break;
        case 4: rowsOf(std::integral_constant<uint32_t, 4>(), run.rows); break;
        case 5: rowsOf(std::integral_constant<uint32_t, 5>(), run.rows); break;
        case 6: rowsOf(std::integral_constant<uint32_t, 6>(), run.rows); break;
        case 7: rowsOf(std::integral_constant<uint32_t, 7>(), run.rows); break;
        case 8: rowsOf(std::integral_constant<uint32_t, 8>(), run.rows); break;
        default: rowsOf(run.length, run.rows);
      }
    }
  }

  /// The distinct rates, then their negatives for the entries of Z.
  std::vector<double> rates_;
  unsigned rateBits_;
  unsigned threads_;
  std::vector<Piece> pieces_;
  std::vector<size_t> levels_;
};

}  // namespace

std::unique_ptr<Sweeps> Sweeps::make(Chain chain, const Rows<Edge>& rows, const Budget& budget) {
  std::vector<double> rates = chain.rates;
  std::ranges::sort(rates);
  rates.erase(std::unique(rates.begin(), rates.end()), rates.end());
  std::vector<uint32_t> rateOfTag;
  for (double rate : chain.rates)
    rateOfTag.push_back(static_cast<uint32_t>(std::ranges::lower_bound(rates, rate) - rates.begin()));
  auto bits = std::bit_width(size_t{2} * chain.size()) + std::bit_width(2 * rates.size() - 1);
  if (bits <= 32) return std::make_unique<PackedSweeps<uint32_t>>(chain, rows, std::move(rates), rateOfTag, budget);
  return std::make_unique<PackedSweeps<uint64_t>>(chain, rows, std::move(rates), rateOfTag, budget);
}

}  // namespace sreo
