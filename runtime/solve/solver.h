// Picks between elimination and iteration from the shape of the chain, and falls back on the other.
#pragma once

#include "runtime/linear/elimination.h"
#include "runtime/linear/iteration.h"

namespace sreo {

enum class Method : uint8_t { Automatic, Direct, Iterative };

/// Where iteration ended on the last chain, as a start for a like one.
struct WarmStart {
  std::vector<Buffer<double>> potentials;
  Buffer<double> distribution;
};

/// Under half of the 1e-6 that a result promises, so that a quotient of two means still meets it.
constexpr double meanTolerance = 4e-7;

struct Precision {
  /// Relative, on each side.
  double tolerance = meanTolerance;
  /// Replace each range by one that an independent check has proved.
  bool certify = false;
  /// Users never choose; tests hold the methods against each other.
  Method method = Method::Automatic;
  /// A rougher answer is at hand, so this one is not worth a long search.
  bool optional = false;
  WarmStart* warm = nullptr;
  /// The chain's rows, if nothing else reads them meanwhile. A solver may then use their memory, and put them back.
  Rows<Edge>* unshared = nullptr;
};

/// The long-run means of an irreducible chain. Throws `LimitError` if no method reaches the precision.
std::vector<Estimate> solveMeans(Chain chain, const Rewards& rewards, Precision precision, const Budget& budget);

/// A probability for each state, all within one relative error. Those below `nearUnderflow` are inexact.
struct Occupancy {
  Buffer<double> shares;
  double error = 0;
};

/// The stationary distribution of an irreducible chain. Throws `LimitError` as `solveMeans` does.
Occupancy solveDistribution(Chain chain, Precision precision, const Budget& budget);

/// Solves Qh + r = g for one chain and any number of r. Every state must reach `root`, where h is 0.
/// If the root is absorbing, g is 0 and h is the reward gathered until then.
class PotentialSolver {
 public:
  PotentialSolver(Chain chain, StateId root, Method method, const Budget& budget);

  /// The reward of an absorbing root must be 0. Throws `LimitError`.
  Buffer<double> solve(llvm::ArrayRef<double> reward);
  /// Iteration leaves a small residual, but its effect on h grows with the time that the chain takes to reach the root.
  /// This corrects h by a second solve, for that residual, if that converges too.
  Buffer<double> solveClosely(llvm::ArrayRef<double> reward);
  /// If the last solve was by elimination and the root is absorbing, a bound on the relative error of each entry.
  [[nodiscard]] std::optional<double> rounding() const {
    return elimination_ ? std::optional(elimination_->rounding()) : std::nullopt;
  }

 private:
  Chain chain_;
  StateId root_;
  Method method_;
  const Budget& budget_;
  std::optional<Elimination> elimination_;
  std::optional<PoissonIteration> iteration_;
};

}  // namespace sreo
