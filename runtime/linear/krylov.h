// BiCGStab (van der Vorst, 1992) with a symmetric Gauss-Seidel preconditioner, for A h + g e = b.
//
// A is singular, so the scalar g is an unknown too; tying it to the sum of the iterate makes the system regular.
// The residual here only says when to stop. Callers judge the result by a bound of their own.
#pragma once

#include "runtime/linear/aggregation.h"
#include "runtime/linear/gauss_seidel.h"

namespace sreo {

class Krylov {
 public:
  /// The residual of a row is measured in units of that row's e, which is positive.
  struct Target {
    double absolute = 0;
    /// Relative to `offset` + g.
    double relative = 0;
    double offset = 0;
  };

  /// Gives up once it has made `mostProducts`, until `renew` is called.
  Krylov(GaussSeidel& gaussSeidel, const Budget& budget, size_t mostProducts)
      : gaussSeidel_(gaussSeidel), budget_(budget), count_(gaussSeidel.stays().size()), mostProducts_(mostProducts) {}

  struct Form {
    /// If false, g is held at 0.
    bool singular = true;
    /// Rows count in proportion to 1/e throughout, which suits a solution whose entries differ by many orders of
    /// magnitude.
    bool relative = false;
  };

  /// Sets e, which must outlive the solves.
  void setUnits(llvm::ArrayRef<double> e, Form form);

  /// Solves for b = e * `reward`, entry by entry. Returns g, and leaves h in `solution`.
  double solve(llvm::ArrayRef<double> reward, Target target);
  [[nodiscard]] llvm::ArrayRef<double> solution() const { return {gaussSeidel_.first(), count_}; }

  /// For a Poisson equation: if the solves are slow, looks for an `Aggregation` of the chain and goes on with it.
  void aggregateIfSlow(Chain chain) { undivided_.emplace(chain); }
  /// Returns whether there was one.
  bool dropAggregation() { return std::exchange(aggregation_, nullptr) != nullptr; }

  void renew() { products_ = 0; }
  [[nodiscard]] size_t products() const { return products_; }
  [[nodiscard]] bool exhausted() const { return products_ >= mostProducts_; }

 private:
  /// Nothing if the preconditioner has changed, so that the solve must start again.
  template <bool Relative>
  std::optional<double> iterate(Target target);
  bool startsAggregating();
  const double* withCoarse(const double* in);
  /// Sets the vector to (I - L)^-1 e, with e first multiplied by the factors if there are any.
  void precondition(Buffer<double>& vector, const double* factors);

  GaussSeidel& gaussSeidel_;
  const Budget& budget_;
  size_t count_;
  size_t mostProducts_;
  size_t products_ = 0;
  llvm::ArrayRef<double> units_;
  bool relative_ = false;
  double borderScale_ = 0;
  Buffer<double> x_, r_, p_, v_;
  Buffer<float> shadow_;
  /// The chain, until an aggregation has been looked for.
  std::optional<Chain> undivided_;
  std::unique_ptr<Aggregation> aggregation_;
  Buffer<double> corrected_;
};

}  // namespace sreo
