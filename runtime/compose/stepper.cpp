#include "runtime/compose/stepper.h"

#include <spdlog/fmt/fmt.h>

#include "runtime/compose/step_values.h"

namespace sreo {
namespace {

/// Follows the ends that would have to fire, as far as the first obstacle on each way.
class Obstacles {
 public:
  Obstacles(const Generator& generator, const Word* state)
      : circuit_(generator.circuit()), layout_(generator.layout()), state_(state) {}

  // Empty if the component may be able to fire the end.
  std::set<std::string> at(EndId end, ComponentId component, size_t depth = 0) {
    // The stack has room for this; an obstacle further off goes unreported.
    constexpr size_t furthest = 2000;
    if (!component.valid() || depth > furthest) return {};
    auto [known, isNew] = known_.try_emplace({end, component});
    if (!isNew) return known->second;
    std::set<std::string> all;
    if (std::string busy = activity(end); !busy.empty()) return known->second = {busy};
    bool produces = circuit_.ends[end].producer == component;
    llvm::ArrayRef<RuleId> rules = produces ? layout_.flow().producing(end) : layout_.flow().consuming(end);
    if (rules.empty())
      all.insert(fmt::format("no rule of {} fires {}", circuit_.describe(component), circuit_.name(end)));
    for (RuleId rule : rules) {
      std::set<std::string> causes = ofRule(rule, end, depth);
      if (causes.empty()) return {};
      all.merge(causes);
    }
    return known->second = all;
  }

 private:
  [[nodiscard]] std::string activity(EndId end) const {
    std::vector<std::string> phases;
    layout_.idle(end).forEachBit([&](uint32_t bit) { phases.push_back(circuit_.name(layout_.phaseAt(bit))); }, state_);
    if (phases.empty()) return "";
    return fmt::format("{} is busy until {} {}", circuit_.name(end), listInWords(phases),
                       phases.size() == 1 ? "completes" : "complete");
  }

  // What in its own channel keeps a rule from firing; empty if nothing does.
  [[nodiscard]] std::string inChannel(RuleId id) const {
    ComponentId owner = circuit_.rules[id].component;
    const ChannelType& type = *circuit_.components[owner].type;
    ChannelState channel = layout_.load(owner, state_);
    auto pending = layout_.reserving(owner, state_);
    Firing firing(type, circuit_.localIndex(id), channel, pending);
    if (firing.allowed()) return "";
    std::string now;
    for (size_t i = 0; i < channel.values.size(); ++i)
      now += fmt::format("{}{} = {}", i == 0 ? ", but " : " and ", type.variables[i].name, channel.values[i]);
    std::optional<Firing::Hindrance> hindrance = firing.hindrance();
    if (!hindrance)
      return fmt::format("{} needs {}{}", circuit_.name(id), circuit_.definition(id)->guardSpan.text(), now);
    const ChannelType::Variable& queue = type.variables[hindrance->queue];
    int64_t held = channel.values[hindrance->queue];
    switch (hindrance->kind) {
      case Firing::Hindrance::Kind::TooFew:
        return fmt::format("{} needs data in {}, which holds {}", circuit_.name(id), queue.name, held);
      case Firing::Hindrance::Kind::Reserved:
        return fmt::format("{} takes from {}, where a pending phase has reserved data", circuit_.name(id), queue.name);
      case Firing::Hindrance::Kind::NoRoom:
        return fmt::format("{} needs room in {}, which holds {} of {}{}", circuit_.name(id), queue.name, held,
                           queue.high, held < queue.high && !pending.empty() ? ", and has room reserved" : "");
    }
    SREO_UNREACHABLE();
  }

  std::set<std::string> ofRule(RuleId id, EndId entry, size_t depth) {
    const Rule& rule = circuit_.rules[id];
    const Component& owner = circuit_.components[rule.component];
    if (owner.isClient() && !testBit(state_, layout_.bit(layout_.portAt(entry))))
      return {"no request is pending at " + owner.name};
    if (std::string cause = owner.type ? inChannel(id) : ""; !cause.empty()) return {cause};
    std::set<std::string> causes;
    for (EndId end : llvm::concat<const EndId>(rule.inputs, rule.outputs)) {
      if (end == entry) continue;
      if (std::string busy = activity(end); !busy.empty()) return {busy};
      causes.merge(at(end, circuit_.across(end, rule.component), depth + 1));
    }
    return causes;
  }

  const Circuit& circuit_;
  const Layout& layout_;
  const Word* state_;
  std::map<std::pair<EndId, ComponentId>, std::set<std::string>> known_;
};

}  // namespace

Stepper::Stepper(const Circuit& circuit, Sight sight)
    : generator_(circuit, sight),
      finder_(generator_),
      dirty_(generator_.layout().regionCount()),
      path_{generator_.layout().initial()} {}

// Adds to each outcome of one transition what it changes.
void Stepper::tellApart(const PackedState& source, llvm::MutableArrayRef<Move> outcomes) const {
  if (outcomes.size() < 2) return;
  auto assignmentsIn = [&](const PackedState& state) {
    return StateView(generator_.circuit(), generator_.layout().unpack(state.data())).assignments();
  };
  std::vector<std::string> before = assignmentsIn(source);
  for (Move& move : outcomes) {
    std::vector<std::string> changed = assignmentsIn(move.target);
    std::erase_if(changed, [&](const std::string& one) { return llvm::is_contained(before, one); });
    move.description += changed.empty() ? ", changing nothing" : ", leaving " + listInWords(changed);
    if (move.rate == 0) move.description += fmt::format(", with probability {:.7g}", move.probability);
  }
}

std::vector<Stepper::Move> Stepper::movesFrom(const PackedState& state) {
  const Circuit& circuit = generator_.circuit();
  std::vector<Move> moves;
  for (const Step* step : finder_.find(state.data())) {
    size_t first = moves.size();
    std::vector<ComponentId> parts;
    for (RuleId rule : step->rules) parts.push_back(circuit.rules[rule].component);
    generator_.forEachOutcome(*step, state.data(), dirty_, [&](const PackedState& target, double probability) {
      moves.push_back({.description = generator_.describe(step->rules),
                       .rate = 0,
                       .label = generator_.label(step->rules),
                       .target = target,
                       .probability = probability,
                       .continues = moves.size() > first,
                       .parts = parts});
    });
    tellApart(state, llvm::MutableArrayRef<Move>(moves).drop_front(first));
  }
  for (const Event& event : generator_.events()) {
    if (!event.enabled.holds(state.data())) continue;
    size_t first = moves.size();
    ComponentId owner = event.rule.valid()    ? circuit.rules[event.rule].component
                        : event.phase.valid() ? circuit.phases[event.phase].component
                                              : circuit.ports[event.port].client;
    generator_.forEachOutcome(event, state.data(), dirty_, [&](const PackedState& target, double rate) {
      moves.push_back(
          {.description = generator_.describe(event), .rate = rate, .label = {}, .target = target, .parts = {owner}});
    });
    tellApart(state, llvm::MutableArrayRef<Move>(moves).drop_front(first));
  }
  return moves;
}

bool Stepper::back() {
  if (path_.size() == 1) return false;
  path_.pop_back();
  return true;
}

std::vector<std::string> Stepper::overruled(EndId port) {
  const Layout& layout = generator_.layout();
  const Word* state = path_.back().data();
  const Steps& steps = finder_.find(state);
  if (!steps.empty() && steps[0]->region >= layout.firstInnerRegion())
    return {fmt::format("the internal rule {} goes first", generator_.circuit().name(steps[0]->rules[0]))};
  // Enough for every region that a person could follow.
  constexpr size_t mostSteps = 10'000;
  constexpr size_t mostWork = 10'000'000;
  std::vector<RuleSet> found;
  auto enabled = [&](RuleId rule) { return generator_.enabled(rule, state); };
  StepSearch(layout).run({.seeds = generator_.regions()[layout.region(port)].seeds,
                          .enabled = enabled,
                          .maximal = false,
                          .mostSteps = mostSteps,
                          .mostWork = mostWork},
                         found);
  std::vector<std::string> causes;
  for (const RuleSet& rules : found) {
    if (!llvm::is_contained(firedEnds(generator_.circuit(), rules), port)) continue;
    StepValues values(layout, rules, state);
    causes.push_back(values.exists() ? fmt::format("the step {}, of priority {}, gives way to another",
                                                   generator_.describe(rules), values.priority() + 0.0)
                                     : values.whyNot());
  }
  return causes;
}

std::vector<std::string> Stepper::why(const std::string& name) {
  const Circuit& circuit = generator_.circuit();
  auto port = std::ranges::find(circuit.ports, name, &Port::name);
  if (port == circuit.ports.end()) {
    std::vector<std::string> names;
    for (const Port& other : circuit.ports) names.push_back(other.name);
    fail(Diagnostic(Problem::UnknownName, {},
                    fmt::format("no port is named '{}'; there are {}", name, listInWords(names)))
             .suggest(name, names));
  }
  for (const Move& move : moves()) {
    if (llvm::is_contained(move.label, name)) return {fmt::format("{} can fire now: {}", name, move.description)};
  }
  Obstacles obstacles(generator_, path_.back().data());
  std::set<std::string> causes = obstacles.at(port->end, circuit.ends[port->end].producer);
  causes.merge(obstacles.at(port->end, circuit.ends[port->end].consumer));
  if (causes.empty()) {
    for (std::string& cause : overruled(port->end)) causes.insert(std::move(cause));
  }
  if (causes.empty())
    causes.insert(
        "every end that it needs is free, but no step fits: one component would have to take two rules at once");
  return {causes.begin(), causes.end()};
}

}  // namespace sreo
