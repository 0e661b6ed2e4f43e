#include "compiler/graph/flow.h"

#include <algorithm>

namespace sreo {

Flow::Flow(const Circuit& circuit) : producing_(circuit.ends.size()), consuming_(circuit.ends.size()) {
  Store<EndId, uint32_t> waiting(circuit.ends.size());
  Store<RuleId, uint32_t> inputsLeft;
  for (RuleId id : circuit.rules.ids()) {
    const Rule& rule = circuit.rules[id];
    inputsLeft.add(static_cast<uint32_t>(rule.inputs.size()));
    for (EndId end : rule.inputs) consuming_[end].push_back(id);
    for (EndId end : rule.outputs) {
      producing_[end].push_back(id);
      if (!rule.inputs.empty()) ++waiting[end];
    }
  }
  for (EndId end : circuit.ends.ids()) {
    if (waiting[end] == 0) order_.push_back(end);
  }
  for (size_t done = 0; done < order_.size(); ++done) {
    for (RuleId rule : consuming_[order_[done]]) {
      if (--inputsLeft[rule] > 0) continue;
      for (EndId end : circuit.rules[rule].outputs) {
        if (--waiting[end] == 0) order_.push_back(end);
      }
    }
  }
  if (order_.size() < circuit.ends.size()) reportCycle(circuit, waiting);
}

// Each end left over has one left over before it, so walking upstream must come round.
void Flow::reportCycle(const Circuit& circuit, const Store<EndId, uint32_t>& waiting) const {
  auto upstream = [&](EndId end) {
    for (RuleId rule : producing_[end]) {
      for (EndId input : circuit.rules[rule].inputs) {
        if (waiting[input] > 0) return input;
      }
    }
    return end;
  };
  EndId end{0};
  while (waiting[end] == 0) ++end.index;
  for (std::vector<bool> seen(circuit.ends.size()); !seen[end.index]; end = upstream(end)) seen[end.index] = true;
  std::vector<ComponentId> all;
  for (EndId at = end; all.empty() || at != end; at = upstream(at)) all.push_back(circuit.ends[at].producer);
  std::ranges::reverse(all);
  std::vector<ComponentId> cycle = all;
  std::erase_if(cycle, [&](ComponentId id) { return circuit.components[id].isNode(); });
  if (cycle.empty()) cycle = all;
  std::rotate(cycle.begin(), std::ranges::min_element(cycle), cycle.end());
  std::vector<std::string> names(cycle.size());
  for (size_t i = 0; i < std::min<size_t>(cycle.size(), 20); ++i) names[i] = circuit.describe(cycle[i]);
  fail(circuit.blame(
      Problem::SynchronousCycle, cycle,
      "data would flow in a circle within one step, through " + listInWords(names) + "; put a fifo on the cycle"));
}

}  // namespace sreo
