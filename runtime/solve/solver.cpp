#include "runtime/solve/solver.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <spdlog/fmt/fmt.h>

#include "runtime/linear/homeward.h"
#include "runtime/linear/structure.h"
#include "runtime/solve/certificate.h"
#include "runtime/solve/stationary.h"
#include "runtime/support/parallel.h"

namespace sreo {
namespace {

// About ten minutes of elimination.
constexpr double mostOperations = 1e13;
// Below this, a double has too few digits for a quotient to rely on.
constexpr double underflow = 1e-309;
// One stationary distribution serves all rewards, and costs about as much as this many Poisson equations.
constexpr size_t equationsPerDistribution = 3;
// Newton's method converges soon or not at all, and its products are dear.
constexpr size_t mostNewtonProducts = 1500;

// Several times what most chains take, for a precision that is only wished for.
constexpr size_t mostOptionalProducts = 500;

// A solver that borrows a chain's rows has to put them back, which is worth its time only if they are large.
constexpr size_t leastLentEdges = size_t{1} << 24U;

/// The memory that a method needs besides the chain, in bytes.
struct SolverFootprint {
  size_t perEdge;
  size_t perState;

  [[nodiscard]] size_t of(Chain chain) const { return perEdge * chain.rows.entries.size() + perState * chain.size(); }
};
constexpr SolverFootprint orderingFootprint{.perEdge = 16, .perState = 60};
constexpr SolverFootprint factoringFootprint{.perEdge = 16, .perState = 100};
constexpr SolverFootprint poissonFootprint{.perEdge = 4, .perState = 72};
// The same, in place of the chain's rows.
constexpr SolverFootprint lentFootprint{.perEdge = 5, .perState = 64};
// That with a second copy of the chain, and room to aggregate it.
constexpr SolverFootprint homewardFootprint{.perEdge = 24, .perState = 170};
constexpr SolverFootprint potentialFootprint{.perEdge = 4, .perState = 96};
constexpr SolverFootprint distributionFootprint{.perEdge = 12, .perState = 104};

/// Guesses which method is cheaper from the levels of a breadth-first search. The widest level is about the largest
/// separator, and the number of levels tells how slowly the chain mixes. Costs are in operations of the dense kernel.
/// The weights are rules of thumb: a wrong one picks the slower method, and never a wrong answer.
struct Forecast {
  // Elimination is cubic in a separator's width, and the tree has several separators that are nearly as wide.
  static constexpr double costPerCubedWidth = 4;
  // Each state is also carried through the fronts above it,
  static constexpr double costPerStateAndWidth = 10;
  // and has to be ordered and assembled, which is far slower than arithmetic.
  static constexpr double costPerState = 10'000;
  // A sparse product waits for memory at each edge,
  static constexpr double costPerEdge = 15;
  // and for the other threads at each level.
  static constexpr double costPerLevel = 500;
  // An elimination this cheap is over before anyone could notice, and gives more digits.
  static constexpr double unnoticedCost = 5e7;
  // The products that iteration is expected to take: this many on any chain, and more on a deep one.
  static constexpr double likelyProducts = 60;
  static constexpr double likelyProductsPerLevel = 2;
  // The guess can be far too high, so elimination is ruled out only well past its limit.
  static constexpr double overestimate = 30;
  // With nothing to fall back on, iteration goes on for this long before the analysis fails.
  static constexpr double lastResortProducts = 20'000;
  static constexpr double lastResortProductsPerLevel = 100;
  // Otherwise it may spend what elimination would, but gets enough for a slow start.
  static constexpr double leastProducts = 500;

  bool direct = false;
  bool directIsHopeless = false;
  size_t mostProducts = 0;

  Forecast(Chain chain, Method method, const Budget& budget) {
    std::vector<StateId> starts = levels(chain.rows, budget.threads);
    double widest = 0;
    for (size_t i = 1; i < starts.size(); ++i) widest = std::max<double>(widest, starts[i] - starts[i - 1]);
    auto depth = static_cast<double>(starts.size());
    double operations =
        costPerCubedWidth * widest * widest * widest + chain.size() * (costPerStateAndWidth * widest + costPerState);
    double product = costPerEdge * static_cast<double>(chain.rows.entries.size()) + costPerLevel * depth;
    double iterating = product * std::max(likelyProducts, likelyProductsPerLevel * depth);
    directIsHopeless = operations > overestimate * mostOperations;
    switch (method) {
      case Method::Automatic: direct = operations < std::max(unnoticedCost, iterating); break;
      case Method::Direct: direct = true; break;
      case Method::Iterative: directIsHopeless = true; break;
    }
    double patience = lastResortProducts + lastResortProductsPerLevel * depth;
    mostProducts =
        static_cast<size_t>(directIsHopeless ? patience : std::clamp(operations / product, leastProducts, patience));
  }
};

std::string preparing(Chain chain) { return fmt::format("preparing to solve {} states", withCommas(chain.size())); }

void reserve(Chain chain, SolverFootprint bytes, const Budget& budget) {
  budget.poll([&] { return preparing(chain); }, bytes.of(chain));
}

[[noreturn]] void giveUp(Chain chain) {
  throw LimitError(
      fmt::format("the precision was not met: iteration does not converge on these {} states, and "
                  "elimination would take too much time or memory",
                  withCommas(chain.size())));
}

Buffer<double> column(const Rewards& rewards, size_t index, StateId count, const Budget& budget) {
  Buffer<double> values;
  values.resize(count);
  parallelEach(count, budget.threads,
               [&](size_t state) { values[state] = rewards.at(index, static_cast<StateId>(state)); });
  return values;
}

// Nothing if it would take too much time or memory.
std::optional<Elimination> ordered(Chain chain, StateId root, bool keepingFactors, const Budget& budget) {
  reserve(chain, keepingFactors ? factoringFootprint : orderingFootprint, budget);
  std::optional<Elimination> elimination(std::in_place, chain, root, budget);
  budget.log(fmt::format("elimination: {} states, {:.1e} operations", chain.size(), elimination->operations()));
  if (elimination->operations() >= mostOperations || elimination->bytes(keepingFactors) >= budget.memoryLeft())
    elimination.reset();
  return elimination;
}

void logPoisson(bool solved, const PoissonIteration& iteration, const Budget& budget) {
  budget.log(
      fmt::format("Poisson equation: {} after {} sweeps", solved ? "solved" : "not solved", iteration.products()));
}

std::optional<std::vector<Estimate>> meansOfLent(Chain chain, const Rewards& rewards, Precision precision,
                                                 size_t mostProducts, const Budget& budget) {
  size_t needed = lentFootprint.of(chain) + (rewards.count - 1) * sizeof(double) * chain.size();
  budget.poll([&] { return preparing(chain); }, needed - std::min(needed, sizeof(Edge) * chain.rows.entries.size()));
  // A reward may read the rows.
  std::vector<Buffer<double>> columns;
  for (size_t i = 0; i < rewards.count; ++i) columns.push_back(column(rewards, i, chain.size(), budget));
  PoissonIteration iteration(chain, budget, mostProducts, false, precision.unshared);
  std::vector<Estimate> means;
  for (size_t i = 0; i < rewards.count; ++i) {
    std::optional<Estimate> mean = iteration.mean(std::move(columns[i]), precision.tolerance);
    // An aggregation has had the rows given back.
    if (!mean && iteration.dropAggregation())
      mean = iteration.mean(column(rewards, i, chain.size(), budget), precision.tolerance);
    logPoisson(mean.has_value(), iteration, budget);
    if (!mean) return std::nullopt;
    means.push_back(*mean);
  }
  return means;
}

std::optional<std::vector<Estimate>> meansOneByOne(Chain chain, const Rewards& rewards, Precision precision,
                                                   size_t mostProducts, const Budget& budget) {
  bool lends = precision.unshared == &chain.rows && chain.rows.entries.size() >= leastLentEdges &&
               rewards.count < equationsPerDistribution && !Aggregation::isDeep(chain);
  if (lends) return meansOfLent(chain, rewards, precision, mostProducts, budget);
  reserve(chain, poissonFootprint, budget);
  // Renumbering costs some twenty products, which one solve of a shallow chain would not win back.
  std::optional<Homeward> home;
  if ((Aggregation::isDeep(chain) || rewards.count >= equationsPerDistribution) &&
      homewardFootprint.of(chain) < budget.memoryLeft())
    home.emplace(chain, budget);
  PoissonIteration iteration(home ? home->chain() : chain, budget, mostProducts);
  if (precision.warm != nullptr) precision.warm->potentials.resize(rewards.count);
  std::vector<Estimate> means;
  for (size_t i = 0; i < rewards.count; ++i) {
    Buffer<double>* potential = precision.warm != nullptr ? &precision.warm->potentials[i] : nullptr;
    if (potential != nullptr && potential->size() != chain.size()) potential->clear();
    if (potential != nullptr && home) *potential = home->toNew(*potential);
    std::optional<Estimate> mean;
    do {
      Buffer<double> reward = column(rewards, i, chain.size(), budget);
      mean = iteration.mean(home ? home->toNew(reward) : std::move(reward), precision.tolerance, potential);
    } while (!mean && iteration.dropAggregation());
    if (potential != nullptr && home) *potential = home->toOld(*potential);
    logPoisson(mean.has_value(), iteration, budget);
    if (!mean) return std::nullopt;
    means.push_back(*mean);
  }
  return means;
}

std::optional<std::vector<Estimate>> weightedMeans(const Buffer<double>& weights, const Rewards& rewards,
                                                   Precision precision, const Budget& budget) {
  // A weight that has underflowed is inexact. That does no harm unless its reward is large enough to make it count.
  constexpr double largeReward = 1e9;
  if (weights.empty()) return std::nullopt;
  // Block by block, so that all rewards find a state's transitions in the cache.
  auto blocks = mapBlocks(weights.size(), budget.threads, [&](size_t from, size_t to) {
    std::vector<double> sums(rewards.count + 1);
    for (size_t i = 0; i <= rewards.count; ++i) {
      double sum = 0;
      for (auto state = static_cast<StateId>(from); state < to; ++state) {
        double reward = i < rewards.count ? rewards.at(i, state) : 1;
        sum += weights[state] < nearUnderflow && reward > largeReward ? HUGE_VAL : weights[state] * reward;
      }
      sums[i] = sum;
    }
    return sums;
  });
  std::vector<long double> sums(rewards.count + 1);
  for (const std::vector<double>& block : blocks) {
    for (size_t i = 0; i < sums.size(); ++i) sums[i] += block[i];
  }
  if (std::ranges::max(sums) == HUGE_VAL) return std::nullopt;
  std::vector<Estimate> means;
  for (size_t i = 0; i < rewards.count; ++i)
    means.push_back(Estimate::within(static_cast<double>(sums[i] / sums.back()), precision.tolerance));
  return means;
}

std::optional<std::vector<Estimate>> iteratedMeans(Chain chain, const Rewards& rewards, Precision precision,
                                                   size_t mostProducts, const Budget& budget) {
  // Only the Poisson equations see through rare events, so the distribution's first try gets no more products than
  // they are likely to take.
  constexpr size_t firstTryProducts = 300;
  constexpr size_t firstTryProductsPerReward = 60;
  size_t atMost = equationsPerDistribution * mostProducts;
  auto together = [&](size_t products) {
    reserve(chain, distributionFootprint, budget);
    Buffer<double> cold;
    Buffer<double>& weights = precision.warm != nullptr ? precision.warm->distribution : cold;
    weights = stationaryDistribution(chain, std::move(weights), precision.tolerance, budget, products);
    return weightedMeans(weights, rewards, precision, budget);
  };
  auto byNewton = [&] {
    size_t products = std::min(atMost, mostNewtonProducts);
    return weightedMeans(stationaryByNewton(chain, precision.tolerance, budget, products), rewards, precision, budget);
  };
  bool many = rewards.count >= equationsPerDistribution;
  bool deep = Aggregation::isDeep(chain);
  size_t atFirst = many && !deep ? std::min(atMost, firstTryProducts + firstTryProductsPerReward * rewards.count) : 0;
  std::optional<std::vector<Estimate>> means;
  // Where the chain drifts home, a Poisson equation is quick, and Newton's method has a long way to go.
  bool newtonFirst = many && deep && !Homeward::drifts(chain);
  if (newtonFirst) means = byNewton();
  if (many && !deep) means = together(atFirst);
  if (!means) means = meansOneByOne(chain, rewards, precision, mostProducts, budget);
  if (!means && deep && !newtonFirst) means = byNewton();
  if (!means && atFirst < atMost) means = together(atMost);
  return means;
}

std::vector<Estimate> uncertifiedMeans(Chain chain, const Rewards& rewards, Precision precision, const Budget& budget) {
  Forecast forecast(chain, precision.method, budget);
  if (auto elimination = forecast.direct ? ordered(chain, noState, false, budget) : std::nullopt) {
    // The order shows the true cost. A long chain may still mix fast, so if elimination is dear, iteration gets a try.
    // The cost of a sweep, in operations of the elimination, with the work around it:
    constexpr double sweepCostPerEdge = 60;
    constexpr double sweepOverhead = 1e6;
    // For fewer sweeps than this, a try would be too short to converge.
    constexpr double leastSweepsToTry = 600;
    // A try that fails adds about this share to the time.
    constexpr double shareOfTry = 0.25;
    // The order stays in memory meanwhile, so there must be ample room: this much for each state and edge.
    constexpr size_t bytesToTry = 200;
    double sweeps =
        elimination->operations() / (sweepCostPerEdge * static_cast<double>(chain.rows.entries.size()) + sweepOverhead);
    bool tries = precision.method == Method::Automatic && sweeps > leastSweepsToTry &&
                 bytesToTry * (chain.size() + chain.rows.entries.size()) < budget.memoryLeft();
    auto means = tries ? iteratedMeans(chain, rewards, precision, static_cast<size_t>(sweeps * shareOfTry), budget)
                       : std::nullopt;
    return means ? *means : elimination->means(rewards);
  }
  size_t mostProducts = precision.optional ? mostOptionalProducts : forecast.mostProducts;
  if (auto means = iteratedMeans(chain, rewards, precision, mostProducts, budget)) return *means;
  if (forecast.direct || forecast.directIsHopeless || precision.optional) giveUp(chain);
  if (auto elimination = ordered(chain, noState, false, budget)) return elimination->means(rewards);
  giveUp(chain);
}

}  // namespace

std::vector<Estimate> solveMeans(Chain chain, const Rewards& rewards, Precision precision, const Budget& budget) {
  SREO_INVARIANT(chain.edgesInRange(), "every edge has a target and a rate");
  std::vector<Estimate> means;
  if (chain.size() == 1 || rewards.count == 0) {
    for (size_t i = 0; i < rewards.count; ++i) means.push_back(Estimate::exact(rewards.at(i, 0)));
    return means;
  }
  means = uncertifiedMeans(chain, rewards, precision, budget);
  for (size_t i = 0; i < rewards.count; ++i) {
    bool underflowed = means[i].upper < underflow && std::ranges::max(column(rewards, i, chain.size(), budget)) > 0;
    if (underflowed) means[i] = {.value = means[i].value, .lower = 0, .upper = underflow};
  }
  if (!precision.certify) return means;
  // Each round gains about as many digits as the first, so if these few do not suffice, more will not.
  constexpr unsigned mostRefinements = 5;
  // A proved range is made narrower than asked, to leave room for the arithmetic of the query.
  constexpr double headroom = 4;
  PotentialSolver solver(chain, typicalState(chain), precision.method, budget);
  for (size_t i = 0; i < rewards.count; ++i) {
    Certificate certificate(chain, column(rewards, i, chain.size(), budget));
    auto tight = [&] {
      return certificate.upper() - certificate.lower() <= precision.tolerance / headroom * means[i].value;
    };
    for (unsigned round = 0; round < mostRefinements && !tight(); ++round)
      certificate.add(solver.solve(certificate.remainder()));
    means[i].lower = certificate.lower();
    means[i].upper = certificate.upper();
    means[i].value = std::clamp(means[i].value, means[i].lower, means[i].upper);
  }
  return means;
}

Occupancy solveDistribution(Chain chain, Precision precision, const Budget& budget) {
  if (chain.size() == 1) return {Buffer<double>(1, 1)};
  Forecast forecast(chain, precision.method, budget);
  Occupancy found;
  auto eliminate = [&] {
    if (auto elimination = ordered(chain, noState, true, budget))
      found = {elimination->distribution(), elimination->rounding()};
  };
  if (forecast.direct) eliminate();
  if (found.shares.empty()) {
    reserve(chain, distributionFootprint, budget);
    size_t products = equationsPerDistribution * forecast.mostProducts;
    // Scaling the weights to a sum of 1 doubles their error.
    double tolerance = precision.tolerance / 2;
    if (Aggregation::isDeep(chain))
      found.shares = stationaryByNewton(chain, tolerance, budget, std::min(products, mostNewtonProducts));
    if (found.shares.empty()) found.shares = stationaryDistribution(chain, {}, tolerance, budget, products);
    found.error = precision.tolerance;
  }
  if (found.shares.empty() && !forecast.direct && !forecast.directIsHopeless) eliminate();
  if (found.shares.empty()) giveUp(chain);
  auto total = static_cast<double>(std::accumulate(found.shares.begin(), found.shares.end(), 0.0L));
  for (double& share : found.shares) share /= total;
  return found;
}

PotentialSolver::PotentialSolver(Chain chain, StateId root, Method method, const Budget& budget)
    : chain_(chain), root_(root), method_(method), budget_(budget) {
  SREO_INVARIANT(root < chain.size(), "the root is a state of the chain");
}

Buffer<double> PotentialSolver::solve(llvm::ArrayRef<double> reward) {
  SREO_INVARIANT(reward.size() == chain_.size(), "there is a reward for each state");
  if (chain_.size() == 1) return Buffer<double>(1, 0);
  auto order = [&] {
    if (auto elimination = ordered(chain_, root_, true, budget_)) elimination_.emplace(std::move(*elimination));
  };
  if (!elimination_ && !iteration_) {
    Forecast forecast(chain_, method_, budget_);
    if (forecast.direct) order();
    if (method_ == Method::Direct && !elimination_) giveUp(chain_);
    if (forecast.directIsHopeless) method_ = Method::Iterative;
    if (!elimination_) {
      reserve(chain_, potentialFootprint, budget_);
      iteration_.emplace(chain_, budget_, forecast.mostProducts, chain_.exitRate(root_) == 0);
    }
  }
  Buffer<double> h;
  if (iteration_) {
    h = iteration_->potential(reward);
    if (!h.empty()) {
      double atRoot = h[root_];
      for (double& entry : h) entry -= atRoot;
      return h;
    }
    iteration_.reset();
    if (method_ != Method::Iterative) order();
  }
  if (elimination_) h = elimination_->potential(reward);
  if (h.empty()) giveUp(chain_);
  return h;
}

Buffer<double> PotentialSolver::solveClosely(llvm::ArrayRef<double> reward) {
  Buffer<double> h = solve(reward);
  if (!iteration_) return h;
  Buffer<double> residual;
  residual.append(reward);
  for (StateId state = 0; state < chain_.size(); ++state) {
    for (Edge edge : chain_.rows[state]) residual[state] += chain_.rates[edge.tag] * (h[edge.target] - h[state]);
  }
  double gain = residual[root_];
  for (double& entry : residual) entry -= gain;
  // With the first solve's, these digits are all that a double has.
  constexpr double correctionTolerance = 1e-5;
  Buffer<double> correction = iteration_->potential(residual, correctionTolerance);
  if (correction.empty()) return h;
  for (StateId state = 0; state < chain_.size(); ++state) h[state] += correction[state] - correction[root_];
  return h;
}

}  // namespace sreo
