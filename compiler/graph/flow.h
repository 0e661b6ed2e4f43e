// The flow order: x < y if data can go from end x to end y within one step.
#pragma once

#include "compiler/graph/circuit.h"

namespace sreo {

class Flow {
 public:
  /// Throws `InputError` on a synchronous cycle. Linear in the size of the rules.
  explicit Flow(const Circuit& circuit);

  /// The rules that have the end as an output, and as an input.
  [[nodiscard]] llvm::ArrayRef<RuleId> producing(EndId end) const { return producing_[end]; }
  [[nodiscard]] llvm::ArrayRef<RuleId> consuming(EndId end) const { return consuming_[end]; }
  /// Every end, each after those that are < it.
  [[nodiscard]] llvm::ArrayRef<EndId> order() const { return order_; }

 private:
  [[noreturn]] void reportCycle(const Circuit& circuit, const Store<EndId, uint32_t>& waiting) const;

  Store<EndId, llvm::SmallVector<RuleId, 2>> producing_;
  Store<EndId, llvm::SmallVector<RuleId, 2>> consuming_;
  std::vector<EndId> order_;
};

}  // namespace sreo
