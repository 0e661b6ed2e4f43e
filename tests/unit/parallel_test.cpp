#include "runtime/support/parallel.h"

#include <atomic>

#include "runtime/compose/explore.h"
#include "runtime/linear/gauss_seidel.h"
#include "runtime/linear/structure.h"
#include "tests/unit/support.h"

namespace sreo::test {
namespace {

Budget with(unsigned threads, size_t states = 1'000'000) {
  Budget budget = smallBudget(states);
  budget.threads = threads;
  return budget;
}

TEST_CASE("every job of a stage runs once, and after the stage before it") {
  Random random(1, 5);
  for (unsigned round = 0; round < 60; ++round) {
    std::vector<size_t> starts{0};
    for (size_t stages = random.below(40); stages > 0; --stages) starts.push_back(starts.back() + random.below(7));
    auto order = static_cast<Stages::Order>(round % 3);
    std::vector<std::atomic<unsigned>> runs(starts.back());
    std::atomic<size_t> done = 0;
    std::atomic<size_t> early = 0;
    parallelStages({starts, order}, 1 + round % 4, [&](size_t job) {
      auto next = std::ranges::upper_bound(starts, job);
      size_t due = order == Stages::Order::Ascending ? next[-1] : starts.back() - *next;
      early += order != Stages::Order::Any && done < due ? 1 : 0;
      ++runs[job];
      ++done;
    });
    CHECK(early == 0);
    CHECK(std::ranges::all_of(runs, [](const std::atomic<unsigned>& count) { return count == 1; }));
  }
}

TEST_CASE("of several blocks that fail, the first is reported") {
  auto failing = [](size_t i) {
    if (i % 10'000 == 9'999) throw LimitError(std::to_string(i));
  };
  CHECK_THROWS_WITH(parallelEach(100'000, 3, failing), "9999");
}

/// A graph on numbers, with the same state in every word.
class Scatter : public Expander {
 public:
  Scatter(Word size, size_t words, Word failing = 0) : size_(size), words_(words), failing_(failing) {}

  [[nodiscard]] std::vector<Word> next(Word state) const {
    std::vector<Word> all{(state + 1) % size_};
    for (Word i = 0; i < (state % 5000 == 7 ? 6000 : state % 4); ++i) all.push_back(mixWord(i, state << 20U) % size_);
    return all;
  }
  void expand(StateId /*id*/, const Word* state, Successors& out) override {
    uint32_t tag = 0;
    for (Word target : next(*state)) std::fill_n(out.add(state, tag++ % 3), words_, target);
    if (failing_ > 0 && *state % failing_ == failing_ - 1) throw LimitError(std::to_string(*state));
  }

 private:
  Word size_;
  size_t words_;
  Word failing_;
};

Rows<Edge> explored(Word size, size_t words, const Budget& budget, Word failing = 0) {
  StateTable table(words);
  table.insert(PackedState(words, 0).data());
  return explore(table, budget, [&] { return std::make_unique<Scatter>(size, words, failing); });
}

TEST_CASE("exploration numbers states as a plain search does, and fails at the same one") {
  constexpr Word size = 40'000;
  std::vector<Word> states{0};
  std::vector<StateId> numbers(size, noState);
  numbers[0] = 0;
  std::vector<StateId> targets;
  for (size_t i = 0; i < states.size(); ++i) {
    for (Word next : Scatter(size, 1).next(states[i])) {
      if (numbers[next] == noState) {
        numbers[next] = static_cast<StateId>(states.size());
        states.push_back(next);
      }
      targets.push_back(numbers[next]);
    }
  }
  for (unsigned threads : {1U, 2U, 5U}) {
    Rows<Edge> rows = explored(size, threads == 2 ? 1 : 3, with(threads));
    CHECK(rows.size() == size);
    CHECK(std::ranges::equal(rows.entries, targets, {}, &Edge::target));
    Word first = *std::ranges::find_if(states, [](Word state) { return state % 9'000 == 8'999; });
    CHECK_THROWS_WITH(explored(size, 1, with(threads), 9'000), std::to_string(first).c_str());
    CHECK_THROWS_WITH(explored(size, 1, with(threads, 30'000)), doctest::Contains("30,001 states found"));
  }
}

TEST_CASE("the packed sweeps solve the triangles of the plain matrix, on any number of threads") {
  Rows<Edge> rows = explored(40'000, 1, with(1));
  std::vector<double> rates{1, 2.5, 0.25};
  Chain chain{rows, rates};
  std::vector<StateId> starts = levels(rows, 2);
  auto level = [&](StateId state) { return std::ranges::upper_bound(starts, state) - starts.begin(); };
  Buffer<double> in;
  for (StateId state = 0; state < chain.size(); ++state) in.push(1 + state % 7);
  for (unsigned threads : {1U, 3U}) {
    auto sweeps = GaussSeidel::make(chain, rows, with(threads));
    sweeps->backward(in.data());
    sweeps->forward(in.data());
    const double* first = sweeps->first();
    const double* second = sweeps->second();
    double worst = 0;
    for (StateId state = 0; state < chain.size(); ++state) {
      double back = in[state];
      double forth = in[state] - first[state];
      double exit = chain.exitRate(state);
      for (Edge edge : rows[state]) {
        double share = edge.target != state ? rates[edge.tag] / exit : 0;
        auto rise = level(edge.target) - level(state);
        back += rise > 0 ? share * first[edge.target] : 0;
        forth += rise < 0 ? share * second[edge.target] : rise == 0 ? -share * first[edge.target] : 0;
        worst = rise > 1 ? HUGE_VAL : worst;
      }
      worst = std::max({worst, std::abs(back - first[state]), std::abs(forth - second[state])});
    }
    CHECK(worst < 1e-10);
  }
}

std::vector<std::array<uint32_t, 3>> sortedEdges(const Rows<Edge>& rows) {
  std::vector<std::array<uint32_t, 3>> edges;
  for (StateId state = 0; state < rows.size(); ++state) {
    for (Edge edge : rows[state]) edges.push_back({state, edge.target, edge.tag});
    // Row by row, which is much quicker than sorting them all.
    std::sort(edges.end() - static_cast<ptrdiff_t>(rows[state].size()), edges.end());
  }
  return edges;
}

TEST_CASE("sweeps that borrow the rows agree with those that copy them, and put every edge back") {
  // Large enough for pages to be given up. The numbers of tags lead to entries of 32, 40 and 64 bits.
  Rows<Edge> rows = explored(400'000, 1, with(1));
  for (uint32_t tags : {3U, 1U << 11U, 1U << 19U}) {
    Random random(tags, 1);
    std::vector<double> rates;
    for (uint32_t tag = 0; tag < tags; ++tag) rates.push_back(1 + tag % 5);
    for (Edge& edge : rows.entries) edge.tag = static_cast<uint32_t>(random.below(tags));
    for (StateId state = 0; state < rows.size(); state += 11) {
      if (rows[state].size() > 1) rows.entries[rows.starts[state + 1] - 1].target = state;
    }
    Chain chain{rows, rates};
    auto before = sortedEdges(rows);
    Buffer<double> in(chain.size(), 1);
    auto swept = [&](GaussSeidel& sweeps) {
      sweeps.backward(in.data());
      sweeps.forward(in.data());
      return std::vector<double>(sweeps.first(), sweeps.first() + 2 * in.size());
    };
    std::vector<double> copied = swept(*GaussSeidel::make(chain, rows, with(1)));

    auto borrower = GaussSeidel::borrowing(chain, rows, with(3));
    CHECK(borrower->borrowedBytes() > 0);
    CHECK(swept(*borrower) == copied);
    if (tags == 3) {
      borrower->giveBack();
      CHECK(borrower->borrowedBytes() == 0);
      CHECK(sortedEdges(rows) == before);
      CHECK(swept(*borrower) == copied);
    }
    borrower.reset();
    CHECK(sortedEdges(rows) == before);
  }
}

}  // namespace
}  // namespace sreo::test
