#include "runtime/compose/late_draws.h"

#include <algorithm>
#include <set>

#include "runtime/compose/influence.h"

namespace sreo {
namespace {

constexpr uint32_t noDraw = UINT32_MAX;

Store<ComponentId, uint8_t> drawsSeenBy(const Circuit& circuit, llvm::ArrayRef<Query> queries) {
  Store<ComponentId, uint8_t> seen(circuit.components.size());
  for (const Query& query : queries) {
    for (const Atom& atom : query.atoms) {
      for (RuleId rule : atom.rules) {
        if (circuit.rules[rule].kind == RuleKind::Internal) seen[circuit.rules[rule].component] = 1;
      }
      atom.state.forEachLeaf([&](const Term& leaf) {
        if (leaf.stateLeaf() == Term::StateLeaf::Variable) seen[circuit.variables[VariableId{leaf.index}]] = 1;
      });
    }
  }
  return seen;
}

// The channel's one internal step, if it is a draw of the kind that may wait. Such a one is tried here, and can then
// neither go wrong later nor follow itself, so leaving it out hides no error.
const Step* plainDrawOf(const Generator& generator, ComponentId id) {
  const Circuit& circuit = generator.circuit();
  const Component& channel = circuit.components[id];
  if (!channel.type || channel.type->variables.size() != 1 || channel.type->variables[0].isQueue) return nullptr;
  const Step* draw = nullptr;
  for (RuleId rule : channel.rules) {
    uint32_t region = generator.layout().region(rule);
    RuleKind kind = circuit.rules[rule].kind;
    // A region with one step is run without a look at the draws.
    bool watchable = generator.regions()[region].isListed && onlyStepOf(generator, region) == nullptr;
    if (kind == RuleKind::Timed || (kind == RuleKind::Port && !watchable)) return nullptr;
    if (kind == RuleKind::Internal) draw = onlyStepOf(generator, region);
  }
  if (draw == nullptr || !draw->traits.draws || draw->traits.ranked || draw->traits.tested) return nullptr;
  const ChannelType::Rule& rule = *circuit.definition(draw->rules[0]);
  if (!rule.moves.empty() || rule.updates.size() != 1 || rule.updates[0].value.hasLeaves()) return nullptr;

  PackedState start = generator.layout().initial();
  if (!draw->enabled.holds(start.data())) return nullptr;
  bool settles = true;
  Dirty ignored(generator.layout().regionCount());
  generator.forEachOutcome(*draw, start.data(), ignored, [&](const PackedState& outcome, double /*chance*/) {
    settles = settles && !draw->enabled.holds(outcome.data());
  });
  return settles ? draw : nullptr;
}

// Channels whose datum may go another way after the draw, as behind a `lossy` or a router. The outcome then lingers,
// and "not yet drawn" would only be one more value to tell apart.
Store<ComponentId, uint8_t> channelsLeftWaiting(const Generator& generator) {
  const Circuit& circuit = generator.circuit();
  auto ownerOf = [&](RuleId rule) { return circuit.rules[rule].component; };
  Store<ComponentId, uint8_t> left(circuit.components.size());
  for (const Step& step : generator.listedSteps()) {
    llvm::SmallVector<ComponentId, 8> own;
    std::set<EndId> routed;
    for (RuleId id : generator.layout().fromUpstream(step.rules)) {
      const Rule& rule = circuit.rules[id];
      own.push_back(rule.component);
      bool behindRouter = std::ranges::any_of(rule.inputs, [&](EndId end) { return routed.contains(end); });
      left[rule.component] |= behindRouter ? 1 : 0;
      if (behindRouter || circuit.components[rule.component].kind == Component::Kind::Router)
        routed.insert(rule.outputs.begin(), rule.outputs.end());
    }
    std::ranges::sort(own);
    for (uint32_t larger : step.exceededBy) {
      for (RuleId rule : generator.listedSteps()[larger].rules)
        left[ownerOf(rule)] |= std::ranges::binary_search(own, ownerOf(rule)) ? 0 : 1;
    }
  }
  return left;
}

}  // namespace

LateDraws::LateDraws(const Generator& generator, llvm::ArrayRef<Query> queries) {
  if (!generator.draws()) return;
  const Circuit& circuit = generator.circuit();
  Store<ComponentId, uint8_t> seen = drawsSeenBy(circuit, queries);
  Store<ComponentId, uint8_t> leftWaiting = channelsLeftWaiting(generator);
  Store<ComponentId, uint32_t> drawOf;
  watching_.resize(generator.regions().size());
  for (ComponentId id : circuit.components.ids()) {
    const Step* step = seen[id] == 0 && leftWaiting[id] == 0 ? plainDrawOf(generator, id) : nullptr;
    drawOf.add(step != nullptr ? static_cast<uint32_t>(draws_.size()) : noDraw);
    if (step == nullptr) continue;
    Cube atRest;
    for (PhaseId phase : circuit.components[id].phases) {
      if (uint32_t bit = generator.layout().bit(phase); bit != noBit) atRest.add(bit, false);
    }
    watching_[step->region].push_back(drawOf[id]);
    draws_.push_back({.channel = id, .step = step, .atRest = std::move(atRest), .readers = {}});
  }
  for (const Step& step : generator.listedSteps()) {
    if (!empty() && step.region < generator.layout().firstInnerRegion()) addReader(generator, step, drawOf);
  }
}

void LateDraws::addReader(const Generator& generator, const Step& step, const Store<ComponentId, uint32_t>& drawOf) {
  const Layout& layout = generator.layout();
  Reader reader{.rest = step.possible, .members = {}};
  for (RuleId rule : layout.fromUpstream(step.rules)) {
    uint32_t draw = drawOf[generator.circuit().rules[rule].component];
    if (draw != noDraw) reader.members.push_back({.draw = draw, .guard = {}});
    Cube& asks = draw != noDraw ? reader.members.back().guard : reader.rest;
    if (layout.guardBit(rule) != noBit) asks.add(layout.guardBit(rule), true);
  }
  if (reader.members.empty()) return;
  for (const Reader::Member& member : reader.members) {
    draws_[member.draw].readers.push_back(static_cast<uint32_t>(readers_.size()));
    if (!llvm::is_contained(watching_[step.region], member.draw)) watching_[step.region].push_back(member.draw);
  }
  readers_.push_back(std::move(reader));
}

std::vector<ComponentId> LateDraws::channels() const {
  std::vector<ComponentId> all;
  all.reserve(draws_.size());
  for (const Draw& draw : draws_) all.push_back(draw.channel);
  return all;
}

void LateDraws::addDue(const Draw& draw, const Word* state, bool all, llvm::SmallVectorImpl<uint32_t>& due) const {
  if (!draw.atRest.holds(state)) due.push_back(draw.step->region);
  auto mayFire = [&](const Reader::Member& member) { return isOpen(member.draw, state) || member.guard.holds(state); };
  for (uint32_t index : draw.readers) {
    const Reader& reader = readers_[index];
    if (!reader.rest.holds(state) || !std::ranges::all_of(reader.members, mayFire)) continue;
    for (const Reader::Member& member : reader.members) {
      if (!isOpen(member.draw, state)) continue;
      due.push_back(draws_[member.draw].step->region);
      if (!all) break;
    }
  }
}

void LateDraws::select(const Word* state, bool all, llvm::SmallVectorImpl<uint32_t>& contested) const {
  llvm::SmallVector<uint32_t, 8> due;
  llvm::erase_if(contested, [&](uint32_t region) {
    for (uint32_t draw : watching_[region]) {
      if (isOpen(draw, state)) addDue(draws_[draw], state, all, due);
    }
    return !watching_[region].empty() && draws_[watching_[region].front()].step->region == region;
  });
  if (due.empty()) return;
  contested.append(due);
  std::ranges::sort(contested);
  contested.erase(std::unique(contested.begin(), contested.end()), contested.end());
}

}  // namespace sreo
