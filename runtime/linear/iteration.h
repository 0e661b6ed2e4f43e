// Iteration for one reward at a time. It stops on a bound that holds for the true value, never on the change between
// iterates.
#pragma once

#include <optional>

#include "runtime/linear/krylov.h"

namespace sreo {

/// Solves Qh + r = g. For any h, the long-run mean of r lies between the least and the greatest entry of r + Qh.
class PoissonIteration {
 public:
  /// Leaves a few digits above rounding, which iteration can reach on most chains.
  static constexpr double potentialTolerance = 1e-11;

  /// `lent` may be the chain's rows, for `GaussSeidel::borrowing`.
  PoissonIteration(Chain chain, const Budget& budget, size_t mostProducts, bool absorbing = false,
                   Rows<Edge>* lent = nullptr);

  /// Nothing if the bound does not come within `tolerance`, relative, as for a mean that rounding would drown.
  /// If given, `h` holds a guess, or nothing, and receives the solution.
  std::optional<Estimate> mean(Buffer<double> reward, double tolerance, Buffer<double>* h = nullptr);
  /// An h for which r + Qh is constant to within `tolerance` times the largest reward; empty if none is found.
  Buffer<double> potential(llvm::ArrayRef<double> reward, double tolerance = potentialTolerance);

  /// Returns whether there was one, in which case a solve that failed is worth another try.
  bool dropAggregation() { return krylov_.dropAggregation(); }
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
  bool absorbing_;
  std::unique_ptr<GaussSeidel> gaussSeidel_;
  Krylov krylov_;
};

}  // namespace sreo
