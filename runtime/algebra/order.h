// The flow order as a plain relation, and the two notions built on it. See docs/semantics.md.
#pragma once

#include <llvm/ADT/BitVector.h>

#include "runtime/imc/configuration.h"

namespace sreo {

class FlowOrder {
 public:
  /// Throws `InputError` on a synchronous cycle.
  explicit FlowOrder(const Circuit& circuit);

  /// x is y, or x < y.
  [[nodiscard]] bool reaches(EndId x, EndId y) const { return after_[x][y.index]; }

  /// A pending phase that makes the end active, if there is one: the end is busy, or < or > a busy end.
  [[nodiscard]] PhaseId activating(const Configuration& state, EndId end) const;
  [[nodiscard]] bool active(const Configuration& state, EndId end) const { return activating(state, end).valid(); }

  /// No other pending phase has an output that reaches one of this phase's inputs.
  [[nodiscard]] bool ready(const Configuration& state, PhaseId phase) const;

 private:
  const Circuit& circuit_;
  Store<EndId, llvm::BitVector> after_;
};

}  // namespace sreo
