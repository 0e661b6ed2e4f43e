#include "runtime/analyse/markov_automaton.h"

#include "runtime/compose/explore.h"

namespace sreo {
namespace {

class ChoicesKept : public Expander {
 public:
  ChoicesKept(const Generator& generator, llvm::ArrayRef<RuleSet> counted, Orbits orbits, SharedInterner& moves)
      : generator_(generator),
        cascade_(generator, counted),
        finder_(generator),
        orbits_(std::move(orbits)),
        moves_(moves) {}

  void expand(StateId /*id*/, const Word* state, Successors& out) override {
    const Steps& steps = finder_.find(state);
    size_t first = out.states.size();
    regions_.clear();
    for (const Step* step : steps) regions_.push_back(step->region);
    for (const Step* step : steps) {
      cascade_.choose(*step, regions_, out.add(state, 0));
      out.edges.back().tag = tag(MarkovAutomaton::noEvent);
    }
    for (uint32_t event = 0; steps.empty() && event < generator_.events().size(); ++event) {
      if (!generator_.events()[event].enabled.holds(state)) continue;
      cascade_.happen(generator_.events()[event], out.add(state, 0));
      out.edges.back().tag = tag(event);
    }
    orbits_.load(state);
    for (size_t at = first; at < out.states.size(); at += generator_.words()) orbits_.sort(&out.states[at]);
  }

 private:
  uint32_t tag(uint32_t event) {
    key_.assign(1, event);
    std::ranges::sort(cascade_.counts);
    llvm::append_range(key_, cascade_.counts);
    cascade_.counts.clear();
    return moves_.intern(key_);
  }

  const Generator& generator_;
  Cascade cascade_;
  StepFinder finder_;
  Orbits orbits_;
  SharedInterner::View moves_;
  std::vector<uint32_t> regions_;
  std::vector<uint64_t> key_;
};

}  // namespace

MarkovAutomaton buildMarkovAutomaton(const Generator& generator, llvm::ArrayRef<RuleSet> counted, const Budget& budget,
                                     const Orbits& orbits) {
  MarkovAutomaton automaton{StateTable(generator.words()), {}, {}};
  PackedState initial = generator.layout().initial();
  Cascade(generator, {}).begin(initial.data());
  automaton.states.insert(initial.data());
  SharedInterner moves;
  automaton.rows = explore(automaton.states, budget,
                           [&] { return std::make_unique<ChoicesKept>(generator, counted, orbits, moves); });
  for (uint32_t id = 0; id < moves.keys().size(); ++id) {
    Interner::Key key = moves.keys()[id];
    automaton.moves.push_back({static_cast<uint32_t>(key[0]), {key.begin() + 1, key.end()}});
  }
  return automaton;
}

}  // namespace sreo
