#include "runtime/compose/layout.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include <llvm/ADT/IntEqClasses.h>

#include "runtime/support/budget.h"

namespace sreo {
namespace {

EndId someEnd(llvm::ArrayRef<EndId> inputs, llvm::ArrayRef<EndId> outputs) {
  return inputs.empty() ? outputs.front() : inputs.front();
}

// Puts the name of a component before the message of a limit.
template <typename Work>
decltype(auto) onBehalfOf(const Circuit& circuit, ComponentId id, Work work) {
  try {
    return work();
  } catch (const LimitError& error) {
    throw LimitError(circuit.describe(id) + " " + error.what());
  }
}

void addBitsOf(const Layout::StageField* field, std::vector<uint32_t>& bits) {
  for (uint32_t i = 0; field != nullptr && i < field->width; ++i) bits.push_back(field->firstBit + i);
}

}  // namespace

Layout::Layout(const Circuit& circuit, Sight sight)
    : circuit_(circuit),
      sight_(sight),
      flow_(circuit),
      ports_(circuit.ends.size()),
      phaseBits_(circuit.phases.size(), noBit),
      requestBits_(circuit.ports.size(), noBit),
      guardBits_(circuit.rules.size(), noBit),
      channels_(circuit.components.size()) {
  findRegions();
  placePhases();
  for (PortId id : circuit.ports.ids()) {
    ports_[circuit.ports[id].end] = id;
    if (circuit.ports[id].client.valid()) requestBits_[id] = bits_++;
  }
  hasStages_ = !sight.clocks && circuit.hasDistributions();
  if (hasStages_) placeStages();
  if (sight.journey) route_.emplace(circuit, flow_, *sight.journey);
  placeChannels(sight);
  placeJourney();
  computeMasks();
}

void Layout::placeStages() {
  auto fieldFor = [&](ComponentId owner, const Duration& duration) {
    Coxian stages = onBehalfOf(circuit_, owner, [&] { return Coxian(duration, circuit_.approximation); });
    auto width = static_cast<uint32_t>(std::bit_width(stages.count() - 1));
    return StageField{stages, std::exchange(bits_, bits_ + width), width};
  };
  for (PhaseId id : circuit_.phases.ids()) {
    const Phase& phase = circuit_.phases[id];
    if (phase.duration) phaseStages_.emplace(id, fieldFor(phase.component, *phase.duration));
  }
  for (PortId id : circuit_.ports.ids()) {
    ComponentId client = circuit_.ports[id].client;
    if (auto duration = client.valid() ? circuit_.components[client].duration(0) : nullptr)
      portStages_.emplace(id, fieldFor(client, *duration));
  }
}

void Layout::placeJourney() {
  if (!route_) return;
  firstJourneyBit_ = std::exchange(bits_, bits_ + journeyBits);
  waitBits_ = decltype(waitBits_)(circuit_.phases.size(), {noBit, noBit});
  for (RuleId rule : circuit_.rules.ids()) {
    for (Route::Side side : {Route::Start, Route::Finish}) {
      PhaseId phase = route_->awaited(rule, side);
      if (phase.valid() && waitBits_[phase][side] == noBit) waitBits_[phase][side] = bits_++;
    }
  }
}

const Layout::StageField* Layout::stage(PhaseId phase) const {
  auto found = phaseStages_.find(phase);
  return found != phaseStages_.end() ? &found->second : nullptr;
}

const Layout::StageField* Layout::stage(PortId port) const {
  auto found = portStages_.find(port);
  return found != portStages_.end() ? &found->second : nullptr;
}

std::vector<uint32_t> Layout::bitsOf(PhaseId phase) const {
  std::vector<uint32_t> bits{bit(phase), waitBit(phase, Route::Start), waitBit(phase, Route::Finish)};
  std::erase(bits, noBit);
  addBitsOf(stage(phase), bits);
  return bits;
}

std::vector<uint32_t> Layout::bitsOf(PortId port) const {
  std::vector<uint32_t> bits{bit(port)};
  addBitsOf(stage(port), bits);
  return bits;
}

uint32_t Layout::region(RuleId rule) const {
  if (circuit_.rules[rule].kind != RuleKind::Port) return channels_[circuit_.rules[rule].component].innerRegion;
  return regions_[someEnd(circuit_.rules[rule].inputs, circuit_.rules[rule].outputs)];
}

uint32_t Layout::region(PhaseId phase) const {
  if (circuit_.phases[phase].rule.valid()) return region(circuit_.phases[phase].rule);
  return regions_[someEnd(circuit_.phases[phase].inputs, circuit_.phases[phase].outputs)];
}

void Layout::findRegions() {
  llvm::IntEqClasses classes(circuit_.ends.size());
  for (const Rule& rule : circuit_.rules) {
    if (rule.kind != RuleKind::Port) continue;
    EndId first = someEnd(rule.inputs, rule.outputs);
    for (EndId end : llvm::concat<const EndId>(rule.inputs, rule.outputs)) classes.join(first.index, end.index);
  }
  classes.compress();
  regionCount_ = firstInnerRegion_ = classes.getNumClasses();
  for (EndId end : circuit_.ends.ids()) regions_.add(classes[end.index]);
  for (ComponentId id : circuit_.components.ids()) {
    const auto& type = circuit_.components[id].type;
    if (type && std::ranges::count(type->rules, RuleKind::Port, &ChannelType::Rule::kind) != std::ssize(type->rules))
      channels_[id].innerRegion = regionCount_++;
  }
}

void Layout::placePhases() {
  Store<EndId, uint8_t> afterDelay(circuit_.ends.size());
  Store<EndId, uint32_t> position(circuit_.ends.size());
  for (const Phase& phase : circuit_.phases) {
    for (EndId end : phase.outputs) afterDelay[end] |= phase.rate > 0 ? 1 : 0;
  }
  uint32_t next = 0;
  for (EndId end : flow_.order()) {
    position[end] = ++next;
    for (RuleId rule : flow_.consuming(end)) {
      for (EndId output : circuit_.rules[rule].outputs) afterDelay[output] |= afterDelay[end];
    }
  }
  for (const Rule& rule : circuit_.rules) {
    uint32_t latest = 0;
    for (EndId end : rule.inputs) latest = std::max(latest, position[end]);
    depths_.add(latest);
  }
  std::vector<std::tuple<uint32_t, uint32_t, PhaseId>> placed;
  for (PhaseId id : circuit_.phases.ids()) {
    const Phase& phase = circuit_.phases[id];
    uint32_t latest = 0;
    bool lasts = phase.rate > 0;
    for (EndId end : phase.inputs) {
      latest = std::max(latest, position[end]);
      lasts |= afterDelay[end] != 0;
    }
    if (lasts) placed.emplace_back(region(id), latest, id);
  }
  std::ranges::sort(placed);
  for (const auto& entry : placed) {
    phaseBits_[std::get<PhaseId>(entry)] = bits_++;
    phasesByBit_.push_back(std::get<PhaseId>(entry));
  }
}

void Layout::placeChannels(Sight sight) {
  // 16 MiB of tables, and under a second to fill them.
  size_t tableEntries = size_t{1} << 22U;
  // Far beyond what could be stored or stepped, and short of where the numbers of bits would wrap round.
  constexpr uint32_t mostBits = 1U << 30U;
  Values values(circuit_, sight);
  for (ComponentId id : circuit_.components.ids()) {
    const Component& component = circuit_.components[id];
    if (!component.type) continue;
    auto lasts = [&](uint32_t rule) { return phaseBits_[component.phases[rule]] != noBit; };
    auto needs = ChannelFormat::Needs::of(component, values, lasts);
    needs.identity = sight.identity;
    needs.addNotes(component, values, hasStages_ ? std::optional(circuit_.approximation) : std::nullopt, route());
    auto known = tables_.try_emplace({component.type.get(), std::move(needs)}).first;
    const ChannelTable& table = onBehalfOf(circuit_, id, [&]() -> const ChannelTable& {
      std::optional<ChannelTable>& entry = known->second;
      return entry ? *entry : entry.emplace(*component.type, known->first.second, tableEntries);
    });
    channels_[id].table = &table;
    auto guards = static_cast<uint32_t>(table.guarded().size());
    if (table.bits() + guards == 0) continue;
    // A table's field never straddles two words.
    if (table.tabulated() && bits_ % 64 + table.bits() + guards > 64) bits_ += 64 - bits_ % 64;
    if (bits_ > mostBits) throw LimitError("one state of this circuit would take more than " + inBytes(mostBits / 8));
    channels_[id].firstBit = bits_;
    bits_ += table.bits();
    channels_[id].firstGuard = bits_;
    for (uint32_t rule : table.guarded()) guardBits_[component.rules[rule]] = bits_++;
  }
}

// `handing` has the phases with an output at each end. A node with no delay has no phase, and passes them on.
void Layout::findHolding(Store<EndId, Cube> handing) {
  for (EndId end : flow_.order()) {
    for (RuleId rule : flow_.consuming(end)) {
      if (circuit_.rules[rule].phase.valid()) continue;
      for (EndId output : circuit_.rules[rule].outputs) handing[output].add(handing[end]);
    }
  }
  holding_ = Store<PhaseId, Cube>(circuit_.phases.size());
  for (PhaseId id : phasesByBit_) {
    holding_[id].add(phaseBits_[id], true);
    for (EndId end : circuit_.phases[id].inputs) holding_[id].add(handing[end]);
  }
}

void Layout::computeMasks() {
  // For each end: the phases with an output at or before it, with an input at or after it, and with any end there.
  Store<EndId, Cube> feeding(circuit_.ends.size());
  Store<EndId, Cube> fed(circuit_.ends.size());
  for (PhaseId id : phasesByBit_) {
    for (EndId end : circuit_.phases[id].outputs) feeding[end].add(phaseBits_[id], false);
    for (EndId end : circuit_.phases[id].inputs) fed[end].add(phaseBits_[id], false);
  }
  findHolding(feeding);
  Store<EndId, Cube> before = feeding;
  for (EndId end : circuit_.ends.ids()) before[end].add(fed[end]);
  idle_ = before;
  size_t stored = 0;
  auto spread = [&](Store<EndId, Cube>& masks, EndId from, llvm::ArrayRef<EndId> to) {
    for (EndId end : to) {
      size_t had = masks[end].parts().size();
      masks[end].add(masks[from]);
      stored += masks[end].parts().size() - had;
    }
    if (stored > size_t{1} << 25U)
      throw LimitError("too many delays lie on synchronous paths with no fifo between them");
  };
  for (EndId end : flow_.order()) {
    for (RuleId rule : flow_.consuming(end)) {
      spread(feeding, end, circuit_.rules[rule].outputs);
      spread(before, end, circuit_.rules[rule].outputs);
    }
  }
  for (EndId end : llvm::reverse(flow_.order())) {
    for (RuleId rule : flow_.producing(end)) {
      spread(fed, end, circuit_.rules[rule].inputs);
      spread(idle_, end, circuit_.rules[rule].inputs);
    }
  }
  for (EndId end : circuit_.ends.ids()) idle_[end].add(before[end]);
  ready_ = heldBy_ = Store<PhaseId, Cube>(circuit_.phases.size());
  for (PhaseId id : phasesByBit_) {
    ready_[id].add(phaseBits_[id], true);
    for (EndId end : circuit_.phases[id].inputs) ready_[id].add(feeding[end]);
    for (EndId end : circuit_.phases[id].outputs) heldBy_[id].add(fed[end]);
  }
}

PackedState Layout::initial() const {
  PackedState state(words(), 0);
  for (ComponentId id : circuit_.components.ids()) {
    if (const auto& type = circuit_.components[id].type) store(id, ChannelState::initial(*type), state.data());
  }
  return state;
}

llvm::SmallVector<uint32_t, 2> Layout::reserving(ComponentId id, const Word* state) const {
  llvm::SmallVector<uint32_t, 2> pending;
  for (uint32_t rule : channels_[id].table->format().needs().reserving) {
    if (testBit(state, phaseBits_[circuit_.components[id].phases[rule]])) pending.push_back(rule);
  }
  return pending;
}

void Layout::store(ComponentId id, const ChannelState& channel, Word* state) const {
  const Channel& at = channels_[id];
  at.table->format().pack(channel, state, at.firstBit);
  auto pending = reserving(id, state);
  circuit_.within(id, [&] {
    llvm::ArrayRef<uint32_t> rules = at.table->guarded();
    for (uint32_t place = 0; place < rules.size(); ++place) {
      if (!at.table->ruledOut(place, channel) &&
          Firing(at.table->format().type(), rules[place], channel, pending).allowed()) {
        setBit(state, at.firstGuard + place);
      } else {
        clearBit(state, at.firstGuard + place);
      }
    }
  });
}

int64_t Layout::value(VariableId variable, const Word* state) const {
  ComponentId id = circuit_.variables[variable];
  return channels_[id].table->format().variable(state, channels_[id].firstBit,
                                                variable.index - circuit_.components[id].variables.first);
}

double Layout::leafValue(const Term& leaf, const Word* state) const {
  switch (leaf.stateLeaf()) {
    case Term::StateLeaf::Variable: break;
    case Term::StateLeaf::Waiting: return testBit(state, requestBits_[PortId{leaf.index}]) ? 1 : 0;
    case Term::StateLeaf::Holds: {
      const Cube& holding = holding_[PhaseId{leaf.index}];
      return !holding.empty() && holding.holds(state) ? 1 : 0;
    }
  }
  if (leaf.op == Term::Op::Variable) return static_cast<double>(value(VariableId{leaf.index}, state));
  SREO_INVARIANT(sight_.values && (sight_.order || leaf.op != Term::Op::Oldest), "what is read has not been forgotten");
  ComponentId id = circuit_.variables[VariableId{leaf.index}];
  Contents held = channels_[id].table->format().contents(state, channels_[id].firstBit,
                                                         leaf.index - circuit_.components[id].variables.first);
  return leaf.op == Term::Op::Oldest ? held.at(0) : static_cast<double>(held.holding(leaf.operands[0].value));
}

double Layout::evaluate(const Term& term, const Word* state) const {
  try {
    return term.evaluate([&](const Term& leaf) { return leafValue(leaf, state); });
  } catch (const std::out_of_range&) {
    return NAN;
  }
}

Cube Layout::support(const Term& leaf) const {
  Cube bits;
  switch (leaf.stateLeaf()) {
    case Term::StateLeaf::Variable: {
      ComponentId id = circuit_.variables[VariableId{leaf.index}];
      if (leaf.op != Term::Op::Variable) return support(id);
      auto [shift, width] = channels_[id].table->format().placeOf(leaf.index - circuit_.components[id].variables.first);
      for (uint32_t bit = 0; bit < width; ++bit) bits.add(channels_[id].firstBit + shift + bit, false);
      break;
    }
    case Term::StateLeaf::Waiting: bits.add(requestBits_[PortId{leaf.index}], true); break;
    case Term::StateLeaf::Holds: bits = holding_[PhaseId{leaf.index}]; break;
  }
  return bits;
}

Cube Layout::support(ComponentId channel) const {
  const Channel& at = channels_[channel];
  Cube bits;
  for (uint32_t rule : at.table->format().needs().reserving)
    bits.add(phaseBits_[circuit_.components[channel].phases[rule]], false);
  for (uint32_t bit = at.firstBit; bit < at.firstGuard + at.table->guarded().size(); ++bit) bits.add(bit, false);
  return bits;
}

llvm::SmallVector<RuleId, 16> Layout::fromUpstream(llvm::ArrayRef<RuleId> step) const {
  llvm::SmallVector<RuleId, 16> rules(step.begin(), step.end());
  std::ranges::sort(rules, {}, [&](RuleId rule) { return std::pair(depth(rule), rule); });
  return rules;
}

Configuration Layout::unpack(const Word* state) const {
  Configuration configuration;
  for (PortId id : circuit_.ports.ids()) {
    if (requestBits_[id] != noBit && testBit(state, requestBits_[id]))
      configuration.requests.push_back(circuit_.ports[id].end);
  }
  for (PhaseId id : circuit_.phases.ids()) {
    if (phaseBits_[id] != noBit && testBit(state, phaseBits_[id])) configuration.pending.push_back(id);
  }
  for (ComponentId id : circuit_.components.ids()) {
    if (channels_[id].table == nullptr) continue;
    ChannelState channel = load(id, state);
    configuration.append(channel);
    for (const std::string& text : channels_[id].table->format().timers().describe(channel))
      configuration.stages.push_back(circuit_.name(id) + "." + text);
  }
  auto addStage = [&](const std::string& name, const StageField& field) {
    if (Word stage = readBits(state, field.firstBit, field.width); stage > 0)
      configuration.stages.push_back(name + "@" + std::to_string(stage + 1));
  };
  for (const auto& [phase, field] : phaseStages_) addStage(circuit_.name(phase), field);
  for (const auto& [port, field] : portStages_) addStage(circuit_.ports[port].name, field);
  std::ranges::sort(configuration.requests);
  return configuration;
}

}  // namespace sreo
