#include "runtime/linear/gauss_seidel.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>

#include "runtime/linear/packed_rows.h"
#include "runtime/linear/structure.h"
#include "runtime/support/parallel.h"

namespace sreo {
namespace {

// A narrower level is one piece. A wider one is an even number of them, so that two threads get equal shares.
constexpr size_t narrowestSharedLevel = 256;
// With fewer edges, threads would spend longer waiting for each other at the levels than sweeping.
constexpr size_t leastSharedEdges = 100'000;
// Two copies of so many pieces are in memory while one is made from the other: a few megabytes.
constexpr size_t piecesInBatch = 256;

/// What the low bits of an entry index: zero and the rates, then their negatives for the entries of Z.
struct RateTable {
  /// To keep the tags, each has a rate of its own, and a zero of its own in a third section for loops.
  RateTable(llvm::ArrayRef<double> byTag, bool keepsTags) : keepsTags(keepsTags) {
    if (keepsTags) {
      rates.assign(byTag.begin(), byTag.end());
      ofTag.resize(byTag.size());
      std::iota(ofTag.begin(), ofTag.end(), 0);
    } else {
      DistinctRates distinct = distinctRates(byTag);
      rates = std::move(distinct.rates);
      ofTag = std::move(distinct.ofTag);
    }
    section = rates.size();
    rates.resize((keepsTags ? 3 : 2) * section, 0);
    for (size_t i = 0; i < section; ++i) rates[section + i] = -rates[i];
    bits = static_cast<unsigned>(std::bit_width(rates.size() - 1));
  }

  [[nodiscard]] size_t of(uint32_t tag, bool negated) const { return ofTag[tag] + (negated ? section : 0); }
  [[nodiscard]] size_t ofLoop(uint32_t tag) const { return keepsTags ? 2 * section + tag : 0; }
  [[nodiscard]] size_t indexIn(uint64_t entry) const { return entry & ((uint64_t{1} << bits) - 1); }
  [[nodiscard]] uint32_t tagIn(uint64_t entry) const {
    size_t index = indexIn(entry);
    return static_cast<uint32_t>(index - (index >= section ? section : 0) - (index >= 2 * section ? section : 0));
  }

  bool keepsTags;
  std::vector<double> rates;
  std::vector<uint32_t> ofTag;
  size_t section = 0;
  unsigned bits = 0;
};

template <typename Entry>
class PackedGaussSeidel final : public GaussSeidel {
 public:
  PackedGaussSeidel(Chain chain, const Rows<Edge>& rows, RateTable table, const Budget& budget, Rows<Edge>* borrowed)
      : table_(std::move(table)), threads_(rows.entries.size() < leastSharedEdges ? 1 : budget.threads) {
    stays_.resize(chain.size());
    entries_.resize(rows.entries.size() + 1);
    rows_.resize(size_t{2} * chain.size());
    std::vector<StateId> starts = chain.levels;
    if (starts.empty()) starts = levels(chain.explored != nullptr ? *chain.explored : chain.rows, threads_);
    for (size_t level = 0; level + 1 < starts.size(); ++level) {
      levels_.push_back(pieces_.size());
      size_t width = starts[level + 1] - starts[level];
      size_t count = width < narrowestSharedLevel ? 1 : 2 * ((width + 2 * mostRowsInPiece - 1) / (2 * mostRowsInPiece));
      for (size_t i = 0; i < count; ++i) {
        auto at = [&](size_t part) { return static_cast<StateId>(starts[level] + width * part / count); };
        pieces_.push_back(
            {.first = at(i), .last = at(i + 1), .levelFirst = starts[level], .levelLast = starts[level + 1]});
      }
    }
    levels_.push_back(pieces_.size());
    work_.resize(size_t{2} * chain.size());
    // Nothing is allocated from here on but scraps, so the rows are not lost to an exception.
    borrowed_ = borrowed;
    inBatches([&](Piece& piece) { pack(piece, chain, rows); },
              [&](const Piece& last) {
                if (borrowed == nullptr) return;
                borrowed->entries.discard(rows.starts[last.last]);
                borrowed->starts.discard(last.last);
              });
    parallelEach(work_.size(), threads_, [work = work_.data()](size_t i) { work[i] = 0; });
  }

  ~PackedGaussSeidel() override {
    if (borrowed_ == nullptr) return;
    work_ = {};
    stays_.discard(stays_.size());
    unpackAll([&](const Piece& last) { entries_.discard(static_cast<size_t>(last.lower.entries - entries_.data())); });
  }

  [[nodiscard]] size_t borrowedBytes() const override {
    return borrowed_ != nullptr ? borrowed_->entries.size() * sizeof(Edge) + borrowed_->starts.size() * sizeof(uint64_t)
                                : 0;
  }

  void giveBack() override {
    if (borrowed_ != nullptr) unpackAll([](const Piece& /*last*/) {});
  }

  [[nodiscard]] size_t pieces() const override { return pieces_.size(); }

  void each(Visit visit) override {
    parallelStages({levels_, Stages::Order::Any}, threads_,
                   [&](size_t index) { visit(index, pieces_[index].first, pieces_[index].last); });
  }

  void backward(const double* in, Visit before) override {
    parallelStages({levels_, Stages::Order::Descending}, threads_, [&](size_t index) {
      const Piece& piece = pieces_[index];
      if (before) before(index, piece.first, piece.last);
      RowSums sums;
      piece.upper.multiply(table_.rates.data(), table_.bits, work_.data(), sums);
      double* out = first();
      const double* stays = stays_.data();
      for (size_t row = piece.first; row < piece.last; ++row) out[row] = in[row] + stays[row] * sums[row - piece.first];
    });
  }

  void forward(const double* in, double factor, const double* added, Visit after) override {
    parallelStages({levels_, Stages::Order::Ascending}, threads_, [&](size_t index) {
      const Piece& piece = pieces_[index];
      RowSums sums;
      piece.lower.multiply(table_.rates.data(), table_.bits, work_.data(), sums);
      const double* known = first();
      double* out = second();
      const double* stays = stays_.data();
      for (size_t row = piece.first; row < piece.last; ++row)
        out[row] = in[row] + factor * added[row] - known[row] + stays[row] * sums[row - piece.first];
      if (after) after(index, piece.first, piece.last);
    });
  }

  void drifts(size_t index, const double* h, Drift* out) const override {
    const Piece& piece = pieces_[index];
    std::fill(out, out + (piece.last - piece.first), Drift());
    for (const Half* half : {&piece.lower, &piece.upper}) {
      half->forEachRow([&](size_t row, llvm::ArrayRef<Entry> entries) {
        Drift drift = out[row];
        double own = h[piece.first + row];
        for (uint64_t entry : entries) {
          double term = std::abs(table_.rates[table_.indexIn(entry)]) * (h[targetOf(entry)] - own);
          drift.sum += term;
          drift.size += std::abs(term);
        }
        drift.terms += static_cast<uint32_t>(entries.size());
        out[row] = drift;
      });
    }
  }

 private:
  /// One triangle of a piece's rows.
  using Half = PackedRows<Entry>;

  struct Piece {
    StateId first;
    StateId last;
    StateId levelFirst;
    StateId levelLast;
    Half lower{};
    Half upper{};
  };

  // A column is one of `first` or, past those, of `second`.
  [[nodiscard]] StateId targetOf(uint64_t entry) const {
    uint64_t column = entry >> table_.bits;
    return static_cast<StateId>(column >= stays_.size() ? column - stays_.size() : column);
  }

  // Visits the pieces on all threads, and tells `done` of the last of each batch.
  void inBatches(llvm::function_ref<void(Piece&)> visit, llvm::function_ref<void(const Piece&)> done) {
    for (size_t from = 0; from < pieces_.size(); from += piecesInBatch) {
      size_t count = std::min(piecesInBatch, pieces_.size() - from);
      parallelStages({{0, count}, Stages::Order::Any}, threads_, [&](size_t i) { visit(pieces_[from + i]); });
      done(pieces_[from + count - 1]);
    }
  }

  void unpackAll(llvm::function_ref<void(const Piece&)> done) {
    inBatches([&](Piece& piece) { unpack(piece, *borrowed_); }, done);
    borrowed_->starts.back() = borrowed_->entries.size();
    borrowed_ = nullptr;
  }

  void unpack(const Piece& piece, Rows<Edge>& rows) const {
    std::array<uint64_t, mostRowsInPiece> places{};
    for (const Half* half : {&piece.lower, &piece.upper})
      half->forEachRow([&](size_t row, llvm::ArrayRef<Entry> entries) { places[row] += entries.size(); });
    auto start = static_cast<uint64_t>(piece.lower.entries - entries_.data());
    for (StateId row = piece.first; row < piece.last; ++row) {
      rows.starts[row] = start;
      start += std::exchange(places[row - piece.first], start);
    }
    for (const Half* half : {&piece.lower, &piece.upper}) {
      half->forEachRow([&](size_t row, llvm::ArrayRef<Entry> entries) {
        for (uint64_t entry : entries) rows.entries[places[row]++] = {targetOf(entry), table_.tagIn(entry)};
      });
    }
  }

  void pack(Piece& piece, Chain chain, const Rows<Edge>& rows) {
    SREO_INVARIANT(piece.first < piece.last && piece.last - piece.first <= mostRowsInPiece,
                   "a piece's sums fit their array");
    RowLengths lower;
    RowLengths upper;
    for (StateId row = piece.first; row < piece.last; ++row) {
      double exit = chain.exitRate(row);
      stays_[row] = exit > 0 ? 1 / exit : 1;
      uint32_t later = 0;
      for (Edge edge : rows[row]) later += edge.target >= piece.levelLast ? 1 : 0;
      upper.push_back(later);
      lower.push_back(static_cast<uint32_t>(rows[row].size()) - later);
    }
    typename Half::Places lowerPlaces;
    typename Half::Places upperPlaces;
    piece.lower = {.rows = rows_.data() + piece.first, .entries = entries_.data() + rows.starts[piece.first]};
    piece.upper = {.rows = rows_.data() + stays_.size() + piece.first,
                   .entries = piece.lower.arrange(lower, lowerPlaces)};
    piece.upper.arrange(upper, upperPlaces);
    for (StateId row = piece.first; row < piece.last; ++row) {
      std::array<Entry*, 2> places{lowerPlaces[row - piece.first], upperPlaces[row - piece.first]};
      for (Edge edge : rows[row]) {
        bool earlier = edge.target < piece.levelFirst;
        bool later = edge.target >= piece.levelLast;
        size_t column = edge.target + (earlier ? stays_.size() : 0);
        size_t rate = edge.target == row ? table_.ofLoop(edge.tag) : table_.of(edge.tag, !earlier && !later);
        *places[later ? 1 : 0]++ = static_cast<Entry>(column << table_.bits | rate);
      }
    }
  }

  RateTable table_;
  unsigned threads_;
  std::vector<Piece> pieces_;
  std::vector<size_t> levels_;
  Buffer<Entry> entries_;
  Buffer<uint16_t> rows_;
  Rows<Edge>* borrowed_ = nullptr;
};

std::unique_ptr<GaussSeidel> packed(Chain chain, const Rows<Edge>& rows, const Budget& budget, Rows<Edge>* borrowed) {
  SREO_INVARIANT(rows.size() == chain.size(), "the rows are the chain's own, or their transpose");
  RateTable table(chain.rates, borrowed != nullptr);
  auto bits = std::bit_width(size_t{2} * chain.size()) + table.bits;
  if (bits <= 32) return std::make_unique<PackedGaussSeidel<uint32_t>>(chain, rows, std::move(table), budget, borrowed);
  if (bits <= 40 && borrowed != nullptr)
    return std::make_unique<PackedGaussSeidel<FortyBits>>(chain, rows, std::move(table), budget, borrowed);
  return std::make_unique<PackedGaussSeidel<uint64_t>>(chain, rows, std::move(table), budget, borrowed);
}

}  // namespace

std::unique_ptr<GaussSeidel> GaussSeidel::make(Chain chain, const Rows<Edge>& rows, const Budget& budget) {
  return packed(chain, rows, budget, nullptr);
}

std::unique_ptr<GaussSeidel> GaussSeidel::borrowing(Chain chain, Rows<Edge>& rows, const Budget& budget) {
  SREO_INVARIANT(&rows == &chain.rows, "it borrows the chain's own rows");
  return packed(chain, rows, budget, &rows);
}

}  // namespace sreo
