#include "runtime/algebra/order.h"

#include "compiler/graph/flow.h"

namespace sreo {

FlowOrder::FlowOrder(const Circuit& circuit)
    : circuit_(circuit), after_(circuit.ends.size(), llvm::BitVector(circuit.ends.size())) {
  Flow flow(circuit);
  for (EndId end : llvm::reverse(flow.order())) {
    after_[end].set(end.index);
    for (RuleId rule : flow.consuming(end)) {
      for (EndId output : circuit.rules[rule].outputs) after_[end] |= after_[output];
    }
  }
}

PhaseId FlowOrder::activating(const Configuration& state, EndId end) const {
  for (PhaseId id : state.pending) {
    for (EndId busy : llvm::concat<const EndId>(circuit_.phases[id].inputs, circuit_.phases[id].outputs)) {
      if (reaches(end, busy) || reaches(busy, end)) return id;
    }
  }
  return {};
}

bool FlowOrder::ready(const Configuration& state, PhaseId phase) const {
  for (PhaseId other : state.pending) {
    for (EndId output : circuit_.phases[other].outputs) {
      for (EndId input : circuit_.phases[phase].inputs) {
        if (other != phase && reaches(output, input)) return false;
      }
    }
  }
  return true;
}

}  // namespace sreo
