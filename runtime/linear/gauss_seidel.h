// The inner loop of the iterative method: Gauss-Seidel sweeps over A = I - L - U - Z, the generator with each row
// divided by its state's exit rate.
//
// States are grouped in levels. L holds the entries to earlier levels, U those to later ones and Z the rest, so the
// rows of one level are independent: threads share a level with no effect on the result.
#pragma once

#include <memory>

#include "runtime/linear/chain.h"
#include "runtime/support/budget.h"

namespace sreo {

class GaussSeidel {
 public:
  /// `rows` are the chain's own or, for the equations of its stationary distribution, their transpose.
  /// A state with no way out gets the row of the identity.
  static std::unique_ptr<GaussSeidel> make(Chain chain, const Rows<Edge>& rows, const Budget& budget);
  /// The same for the chain's own `rows`, with only one copy of the matrix in memory: it empties them as it packs
  /// them. Nothing but their sizes may be read until `giveBack`, or until it is destroyed. The edges of a row may then
  /// be in another order.
  static std::unique_ptr<GaussSeidel> borrowing(Chain chain, Rows<Edge>& rows, const Budget& budget);

  GaussSeidel() = default;
  GaussSeidel(const GaussSeidel&) = delete;
  GaussSeidel& operator=(const GaussSeidel&) = delete;
  virtual ~GaussSeidel() = default;

  /// The memory that `giveBack` would take; 0 if it has nothing to give.
  [[nodiscard]] virtual size_t borrowedBytes() const = 0;
  virtual void giveBack() = 0;

  /// The mean stay in each state: one over its exit rate.
  [[nodiscard]] llvm::ArrayRef<double> stays() const { return stays_; }

  /// Work space: two vectors, one after the other.
  double* first() { return work_.data(); }
  double* second() { return work_.data() + stays_.size(); }

  /// Work on the rows of one piece, done on the thread that sweeps them and while they are in its cache.
  /// The pieces do not depend on the number of threads.
  using Visit = llvm::function_ref<void(size_t piece, size_t from, size_t to)>;
  [[nodiscard]] virtual size_t pieces() const = 0;
  virtual void each(Visit visit) = 0;

  /// first = (I - U)^-1 in. `before` may fill its rows of `in`.
  virtual void backward(const double* in, Visit before = nullptr) = 0;
  /// second = (I - L)^-1 (in - first - Z first). With `backward` before it, first + second is the
  /// preconditioned product (I - L)^-1 A (I - U)^-1 in, for the price of one plain product (Eisenstat, 1981).
  /// `after` may read its rows of both, and change those of `in`.
  void forward(const double* in, Visit after = nullptr) { forward(in, 0, stays_.data(), after); }
  /// The same, with `factor` times `added` added to `in`.
  virtual void forward(const double* in, double factor, const double* added, Visit after) = 0;

  /// The rates of a row, each times the change in some h along its edge.
  struct Drift {
    double sum;
    /// What bounds its rounding: the sum of the terms' sizes, and their number.
    double size;
    uint32_t terms;
  };
  /// For each row of a piece, from the first.
  virtual void drifts(size_t piece, const double* h, Drift* out) const = 0;

 protected:
  Buffer<double> stays_;
  Buffer<double> work_;
};

}  // namespace sreo
