// The iterative methods. Each stops on a bound that holds for the true value, never on the change between iterates.
#pragma once

#include <optional>

#include "runtime/solve/krylov.h"

namespace sreo {

/// Solves Qh + r = g. For any h, the long-run mean of r lies between the least and the greatest entry of r + Qh.
class PoissonIteration {
 public:
  PoissonIteration(Chain chain, const Budget& budget, size_t mostProducts, bool absorbing = false);

  /// Nothing if the bound does not come within `tolerance`, relative, as for a mean that rounding would drown.
  /// If given, `h` holds a guess, or nothing, and receives the solution.
  std::optional<Estimate> mean(Buffer<double> reward, double tolerance, Buffer<double>* h = nullptr);
  /// h itself, to nearly full precision; empty if it does not converge.
  Buffer<double> potential(llvm::ArrayRef<double> reward);

  [[nodiscard]] size_t products() const { return krylov_.products(); }

 private:
  struct Range {
    double least;
    double greatest;
    /// Bounds the rounding error of every entry.
    double rounding;
  };

  /// Adds Qh to the reward, which keeps its mean.
  Range flatten(Buffer<double>& reward, llvm::ArrayRef<double> h) const;

  Chain chain_;
  const Budget& budget_;
  bool absorbing_;
  std::unique_ptr<Sweeps> sweeps_;
  Krylov krylov_;
};

/// The stationary distribution with every entry, however small, within `tolerance` relative; so one solve serves any
/// number of rewards. Empty if that cannot be shown.
///
/// If x balances each state's flows to within a factor 1 ± ε, then x(i) / x(z) is within ε t(i) of the truth, where
/// t(i) is the mean number of jumps from i to z in the reversed chain. A rough second solve bounds t.
Buffer<double> stationaryDistribution(Chain chain, Buffer<double> guess, double tolerance, const Budget& budget,
                                      size_t mostProducts);

}  // namespace sreo
