#include "runtime/linear/dense.h"
#include "runtime/linear/homeward.h"
#include "runtime/linear/iteration.h"
#include "runtime/linear/structure.h"
#include "runtime/solve/certificate.h"
#include "runtime/solve/long_run.h"
#include "runtime/solve/transient.h"
#include "runtime/support/components.h"
#include "tests/unit/support.h"

namespace sreo::test {
namespace {

struct Queue {
  double arrival;
  double service;
  uint32_t places;

  [[nodiscard]] double probability(uint32_t length) const {
    long double load = static_cast<long double>(arrival) / service;
    if (load > 1) return Queue{service, arrival, places}.probability(places - length);
    return static_cast<double>(load == 1 ? 1.0L / (places + 1)
                                         : std::pow(load, length) * (1 - load) / (1 - std::pow(load, places + 1)));
  }
};

// Independent queues, numbered breadth first. `lengths` receives each state's.
OwnedChain independent(const std::vector<Queue>& queues, std::vector<std::vector<uint32_t>>& lengths) {
  OwnedChain chain;
  for (const Queue& queue : queues) chain.rates.insert(chain.rates.end(), {queue.arrival, queue.service});
  lengths.assign(1, std::vector<uint32_t>(queues.size(), 0));
  std::map<std::vector<uint32_t>, StateId> numbers{{lengths[0], 0}};
  for (size_t state = 0; state < lengths.size(); ++state) {
    for (uint32_t tag = 0; tag < chain.rates.size(); ++tag) {
      std::vector<uint32_t> next = lengths[state];
      if ((next[tag / 2] += tag % 2 == 0 ? 1 : UINT32_MAX) > queues[tag / 2].places) continue;
      auto [entry, isNew] = numbers.try_emplace(next, lengths.size());
      if (isNew) lengths.push_back(next);
      chain.rows.entries.push({entry->second, tag});
    }
    chain.rows.endRow();
  }
  return chain;
}

TEST_CASE("an iteration that has borrowed the rows gets them back in order to aggregate") {
  std::vector<Queue> queues{{1, 1, 300}, {2, 3, 4}, {3, 2, 4}};
  std::vector<std::vector<uint32_t>> lengths;
  OwnedChain owned = independent(queues, lengths);
  Coordinates coordinates{{301}, [&](size_t axis, StateId state) { return lengths[state][axis]; }};
  Buffer<double> length;
  for (const std::vector<uint32_t>& state : lengths) length.push(state[0]);
  Budget budget = smallBudget();
  // Sweeps alone need more than these to cross the long queue.
  constexpr size_t mostProducts = 200;
  PoissonIteration iteration({owned.rows, owned.rates, &coordinates}, budget, mostProducts, false, &owned.rows);
  Estimate mean = iteration.mean(std::move(length), 1e-7).value_or(Estimate::exact(0));
  CHECK(near(mean.value, 150));
  CHECK(iteration.dropAggregation());
}

// The chance that each of the first `count` queues is full.
void checkFull(const std::vector<Queue>& queues, size_t count, Precision precision) {
  std::vector<std::vector<uint32_t>> lengths;
  OwnedChain chain = independent(queues, lengths);
  Rewards full{count, [&](size_t i, StateId state) { return lengths[state][i] == queues[i].places ? 1.0 : 0.0; }};
  Coordinates coordinates{{}, [&](size_t axis, StateId state) { return lengths[state][axis]; }};
  for (size_t i = 0; i < queues.size() && queues[i].places >= 11; ++i)
    coordinates.sizes.push_back(queues[i].places + 1);
  std::vector<Estimate> means = solveMeans({chain.rows, chain.rates, &coordinates}, full, precision, smallBudget());
  for (size_t i = 0; i < count; ++i) {
    double exact = queues[i].probability(queues[i].places);
    CHECK(near(means[i].value, exact));
    CHECK(means[i].lower <= exact);
    CHECK(means[i].upper >= exact);
    CHECK(means[i].upper - means[i].lower <= 2e-6 * exact);
  }
}

TEST_CASE("every method gives the known answers, within the range that it claims") {
  const std::vector<std::vector<Queue>> systems{
      {{1, 2, 5}, {3, 1, 4}, {1, 1, 6}, {2, 3, 3}},  // Periodic, as all of these are.
      {{1, 10, 10}, {1, 3, 4}, {1, 1, 4}},           // A loss of 1e-10.
      {{1, 1e6, 3}, {1e-6, 1, 2}, {2, 3, 9}},        // Rates twelve orders apart.
      {{1e-2, 2e-2, 3}, {200, 100, 4}, {1, 2, 3}},   // Three scales of time.

      {{1, 1.01, 60}, {1.02, 1, 60}, {1, 1, 1}},  // Slow to mix.
      {{2, 1, 500}, {1, 2, 4}, {3, 2, 5}},        // A long queue that is nearly always full.
  };
  for (size_t system = 0; system < systems.size(); ++system) {
    for (Method method : {Method::Direct, Method::Iterative}) {
      for (size_t count : {size_t{1}, size_t{3}}) {
        INFO(system << " " << static_cast<int>(method) << " " << count);
        CHECK_NOTHROW(checkFull(systems[system], count, {4e-7, false, method}));
        CHECK_NOTHROW(checkFull(systems[system], count, {4e-7, true, method}));
      }
    }
  }
}

TEST_CASE("aggregation lets iteration solve a nearly decomposable chain") {
  std::vector<Queue> scales{{1e-6, 2e-6, 3}, {2e6, 1e6, 4}, {1e6, 1e6, 5}, {1, 2, 3}};
  checkFull(scales, 3, {4e-7, true});
  checkFull(scales, 3, {4e-7, false, Method::Iterative});
  checkFull(scales, 1, {4e-7, true, Method::Iterative});
  // The coarse chain is too large to eliminate, and falls apart in turn.
  std::vector<Queue> nested{{1e-8, 2e-8, 3}, {1, 2, 1}};
  for (int i = 0; i < 5; ++i) nested.push_back({1e-4, 1e-4 + 1e-5 * i, 3});
  checkFull(nested, 2, {4e-7, false, Method::Iterative});
}

TEST_CASE("iteration finds the rare end of a long queue, even beside one that underflows") {
  checkFull({{1, 2, 400}, {1, 1, 4}, {2, 1, 3}}, 1, {4e-7, false, Method::Iterative});
  checkFull({{4, 1, 1500}, {1, 1, 4}, {2, 1, 3}}, 3, {4e-7, false, Method::Iterative});
  checkFull({{1, 3, 45}, {3, 1, 50}, {2, 1, 3}}, 3, {4e-7, false, Method::Iterative});
}

TEST_CASE("the quick test of irreducibility agrees with the components") {
  Random random(1, 4);
  size_t irreducible = 0;
  for (size_t round = 0; round < 3000; ++round) {
    Rows<Edge> rows;
    auto count = static_cast<StateId>(1 + random.below(9));
    for (StateId state = 0; state < count; ++state) {
      for (size_t edges = random.below(5); edges > 0; --edges)
        rows.entries.push({static_cast<StateId>(random.below(std::min(count, state + 3))), 0});
      rows.endRow();
    }
    bool want = strongComponents(rows).count == 1;
    CHECK(closedClasses(rows, 1).irreducible == want);
    irreducible += want && count > 2 ? 1 : 0;
  }
  CHECK(irreducible > 50);
}

TEST_CASE("probabilities thousands of orders apart neither overflow nor vanish") {
  checkFull({{10, 1, 20'000}}, 1, {});
  checkFull({{1, 2, 900}}, 1, {});
  checkFull({{1, 1.0001, 20'000}}, 1, {});
  // Two wells, equally deep, with a barrier of 1e-600 between them.
  OwnedChain wells({1.0, 100.0});
  constexpr StateId last = 600;
  for (StateId state = 0; state <= last; ++state) {
    if (state > 0) wells.rows.entries.push({state - 1, state <= last / 2 ? 1U : 0U});
    if (state < last) wells.rows.entries.push({state + 1, state >= last / 2 ? 1U : 0U});
    wells.rows.endRow();
  }
  Rewards left{1, [](size_t, StateId state) { return state < last / 2 ? 1.0 : 0.0; }};
  CHECK(near(solveMeans(wells, left, {}, smallBudget())[0].value, 0.5));
  // Iteration cannot cross the barrier, and must say so.
  CHECK_THROWS_AS(solveMeans(wells, left, {4e-7, false, Method::Iterative}, smallBudget()), LimitError);
}

TEST_CASE("a corrupted solution widens the certificate, which still holds the value") {
  std::vector<std::vector<uint32_t>> lengths;
  Queue queue{2, 3, 20};
  OwnedChain chain = independent({queue}, lengths);
  Buffer<double> empty(21, 0);
  empty[0] = 1;
  Budget budget = smallBudget();
  Buffer<double> h = PotentialSolver(chain, 0, Method::Direct, budget).solve(empty);
  Certificate sound(chain, empty);
  sound.add(h);
  h[7] += 1e-3;
  Certificate corrupted(chain, empty);
  corrupted.add(h);
  CHECK(sound.upper() - sound.lower() < 1e-12);
  CHECK(corrupted.upper() - corrupted.lower() > 1e-3);
  for (const Certificate* certificate : {&sound, &corrupted}) {
    CHECK(certificate->lower() <= queue.probability(0));
    CHECK(certificate->upper() >= queue.probability(0));
  }
}

TEST_CASE("every transient method gives the known answers") {
  for (double speed : {1.0, 1e3, 1e12}) {
    std::vector<std::vector<uint32_t>> lengths;
    OwnedChain chain = independent({{2, 3, 1}, {speed, speed, 3}}, lengths);
    Buffer<double> busy;
    for (const auto& length : lengths) busy.push(length[0]);
    for (double time : {1e-9, 0.3, 4.0}) {
      for (auto method : {TransientMethod::Automatic, TransientMethod::Uniformisation, TransientMethod::Forward,
                          TransientMethod::Squaring, TransientMethod::Implicit}) {
        bool jumps = method == TransientMethod::Uniformisation || method == TransientMethod::Forward;
        if (jumps && speed * time > 1e6) continue;
        INFO(speed << " " << time << " " << static_cast<int>(method));
        auto at = [&](const Buffer<uint8_t>& absorbing) {
          return valueAt(chain, {{0, 1}}, busy, absorbing, time, 4e-7, smallBudget(), method).estimate.value;
        };
        CHECK(near(at({}), -0.4 * std::expm1(-5 * time)));
        CHECK(near(at(holding(busy)), -std::expm1(-2 * time)));
      }
    }
  }
}

TEST_CASE("following the likely states forwards bounds what the whole chain gives") {
  std::vector<std::vector<uint32_t>> lengths;
  OwnedChain chain = independent({{1, 2, 150}, {3, 2, 80}}, lengths);
  // The longer ones are so rare that the first cutoff drops all the ways to them.
  for (uint32_t length : {1, 12, 30, 45}) {
    Buffer<double> values;
    for (const auto& both : lengths) values.push(both[0] >= length ? 1 + both[1] : 0);
    auto answers = [&](TransientMethod method) {
      Distribution start{{0, 0.25}, {1, 0.75}};
      return std::array{valueAt(chain, start, values, {}, 7, 4e-7, smallBudget(), method).estimate,
                        valueAt(chain, start, values, holding(values), 7, 4e-7, smallBudget(), method).estimate,
                        totalUntil(chain, start, values, 7, 4e-7, smallBudget(), method).estimate};
    };
    std::array whole = answers(TransientMethod::Uniformisation);
    for (TransientMethod method : {TransientMethod::Forward, TransientMethod::Automatic}) {
      std::array found = answers(method);
      for (size_t i = 0; i < found.size(); ++i) {
        INFO(length << " " << i << " " << whole[i].value);
        CHECK(found[i].lower <= whole[i].upper);
        CHECK(found[i].upper >= whole[i].lower);
        CHECK(found[i].upper - found[i].lower <= 8e-7 * whole[i].value);
      }
    }
  }
}

TEST_CASE("a chain renumbered towards home is the same chain, with no way home that skips a level") {
  for (double arrival : {0.1, 0.9}) {
    std::vector<std::vector<uint32_t>> lengths;
    OwnedChain chain = independent({{arrival, 1, 60}, {arrival, 1, 7}}, lengths);
    Homeward home(chain, smallBudget());
    Chain moved = home.chain();
    CHECK(moved.driftsHome == (arrival < 0.5));
    Buffer<double> numbers;
    for (StateId state = 0; state < moved.size(); ++state) numbers.push(state);
    Buffer<double> origins = home.toNew(numbers);
    CHECK(std::ranges::equal(home.toOld(origins), numbers));
    auto levelOf = [&](StateId state) { return std::ranges::upper_bound(moved.levels, state) - moved.levels.begin(); };
    for (StateId state = 0; state < moved.size(); ++state) {
      std::vector<Edge> edges;
      StateId lowest = state;
      for (Edge edge : moved.rows[state]) {
        edges.push_back({static_cast<StateId>(origins[edge.target]), edge.tag});
        lowest = std::min(lowest, edge.target);
      }
      CHECK(std::ranges::equal(edges, chain.rows[static_cast<size_t>(origins[state])]));
      CHECK(levelOf(lowest) == levelOf(state) - (state > 0 ? 1 : 0));
    }
  }
}

TEST_CASE("the mean time to fill a queue, and to what may never come") {
  std::vector<std::vector<uint32_t>> lengths;
  OwnedChain chain = independent({{1, 2, 50}}, lengths);
  Buffer<uint8_t> goal(51, 0);
  CHECK(std::isinf(meanTimeTo(chain, {{0, 1}}, goal, {}, smallBudget()).value));
  goal[50] = 1;
  CHECK(near(meanTimeTo(chain, {{0, 1}}, goal, {}, smallBudget()).value, std::ldexp(1, 51) - 2 - 50));
}

TEST_CASE("the vector kernel matches the plain one") {
  Random random(1, 1);
  constexpr size_t stride = 31;
  std::vector<double> a(stride * stride);
  for (double& entry : a) entry = static_cast<double>(random.below(9));
  for (size_t round = 0; round < 100; ++round) {
    BlockShape shape{random.below(stride), random.below(stride), random.below(stride), stride};
    std::vector<double> fast = a;
    std::vector<double> plain = a;
    multiplyAdd(fast.data(), a.data(), a.data(), shape);
    multiplyAdd<double>(plain.data(), a.data(), a.data(), shape);
    CHECK(fast == plain);
  }
}

}  // namespace
}  // namespace sreo::test
