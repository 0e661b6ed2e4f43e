#include "runtime/compose/state_space.h"

#include "runtime/compose/explore.h"
#include "runtime/compose/step_finder.h"

namespace sreo {
namespace {

class EveryTransition : public Expander {
 public:
  EveryTransition(const Generator& generator, SharedInterner& steps)
      : generator_(generator), finder_(generator), dirty_(generator.layout().regionCount()), steps_(steps) {}

  void expand(StateId /*id*/, const Word* state, Successors& out) override {
    for (const Step* step : finder_.find(state)) generator_.fire(*step, out.add(state, tag(*step)), dirty_);
    llvm::ArrayRef<Event> events = generator_.events();
    for (uint32_t index = 0; index < events.size(); ++index) {
      if (events[index].enabled.holds(state)) generator_.happen(events[index], out.add(state, index), dirty_);
    }
  }

 private:
  uint32_t tag(const Step& step) {
    auto events = static_cast<uint32_t>(generator_.events().size());
    if (step.listed != UINT32_MAX) return events + step.listed;
    key_.clear();
    for (RuleId rule : step.rules) key_.push_back(rule.index);
    std::ranges::sort(key_);
    return events + static_cast<uint32_t>(generator_.listedSteps().size()) + steps_.intern(key_);
  }

  const Generator& generator_;
  StepFinder finder_;
  Dirty dirty_;
  SharedInterner::View steps_;
  std::vector<uint64_t> key_;
};

}  // namespace

StateSpace buildStateSpace(const Generator& generator, const Budget& budget) {
  StateSpace space{StateTable(generator.words()), {}, {}};
  space.states.insert(generator.layout().initial().data());
  SharedInterner searched;
  space.edges = explore(space.states, budget, [&] { return std::make_unique<EveryTransition>(generator, searched); });
  for (const Step& step : generator.listedSteps()) space.steps.push_back(step.rules);
  for (uint32_t id = 0; id < searched.keys().size(); ++id) {
    space.steps.emplace_back();
    for (uint64_t rule : searched.keys()[id]) space.steps.back().push_back(RuleId{static_cast<uint32_t>(rule)});
  }
  return space;
}

Imc toImc(const Generator& generator, const StateSpace& space, const Budget& budget) {
  budget.poll([&] { return "storing " + withCommas(space.states.size()) + " states"; },
              space.edges.entries.size() * sizeof(Delay) + size_t{16} * space.states.size());
  llvm::ArrayRef<Event> events = generator.events();
  ImcBuilder builder;
  std::vector<uint32_t> labels(space.steps.size(), UINT32_MAX);
  for (StateId state = 0; state < space.states.size(); ++state) {
    for (Edge edge : space.edges[state]) {
      if (edge.tag < events.size()) {
        builder.delay(events[edge.tag].rate, edge.target);
        continue;
      }
      uint32_t& label = labels[edge.tag - events.size()];
      if (label == UINT32_MAX) label = builder.label(generator.label(space.steps[edge.tag - events.size()]));
      builder.step(label, edge.target);
    }
    builder.endState();
    if (state % 65536 == 0) budget.checkInterrupt();
  }
  return builder.finish();
}

}  // namespace sreo
