#include "runtime/compose/transit.h"

#include <algorithm>
#include <utility>

#include <llvm/ADT/DenseMap.h>

namespace sreo {
namespace {

/// By end, for the data that can still get to the finish.
using Origins = llvm::SmallDenseMap<uint32_t, Transit::Origin, 8>;

std::optional<Transit::Origin> originAt(const Origins& origins, EndId end) {
  auto found = origins.find(end.index);
  return found != origins.end() ? std::optional(found->second) : std::nullopt;
}

void followMoves(const Circuit& circuit, const Route& route, RuleId id, Origins& origins, Transit& transit) {
  const ChannelType::Rule& rule = *circuit.definition(id);
  const Component& channel = circuit.components[circuit.rules[id].component];
  llvm::SmallDenseMap<uint32_t, int64_t, 4> taken;
  for (const ChannelType::Move& move : rule.moves) {
    std::optional<Transit::Origin> origin;
    if (move.source.isEnd()) origin = originAt(origins, channel.ends[rule.ends[move.source.index]]);
    if (move.source.isQueue() && route.passes(channel.variables[move.source.index]))
      origin = {.queue = channel.variables[move.source.index], .place = taken[move.source.index]++};
    if (!origin) continue;
    if (move.target.isEnd()) {
      if (EndId end = channel.ends[rule.ends[move.target.index]]; route.passes(end)) origins[end.index] = *origin;
    } else if (move.source.isEnd() && move.target.isQueue() && route.passes(channel.variables[move.target.index])) {
      auto same = [&](const Transit::Leg& leg) { return leg.rule == id && leg.input == move.source.index; };
      if (std::ranges::none_of(transit.legs, same)) transit.legs.push_back({*origin, id, move.source.index});
    }
  }
}

}  // namespace

Transit::Transit(const Layout& layout, const Route& route, llvm::ArrayRef<RuleId> step) {
  const Circuit& circuit = layout.circuit();
  llvm::SmallVector<RuleId, 16> rules = layout.fromUpstream(step);
  Origins origins;
  for (RuleId id : rules) {
    const Rule& rule = circuit.rules[id];
    for (Route::Side side : {Route::Start, Route::Finish}) {
      if (PhaseId phase = route.awaited(id, side); phase.valid()) awaited[side].push_back(phase);
    }
    if (circuit.definition(id) != nullptr) {
      followMoves(circuit, route, id, origins, *this);
      continue;
    }
    std::optional<Origin> origin = rule.inputs.empty() ? std::nullopt : originAt(origins, rule.inputs[0]);
    if (rule.component == route.journey().to && origin) legs.push_back({*std::exchange(origin, std::nullopt)});
    if (rule.component == route.journey().from) {
      start = origin.value_or(Origin());
      origin = {.queue = start->queue, .place = start->place, .started = true};
    }
    for (EndId end : rule.outputs) {
      if (origin && route.passes(end)) origins[end.index] = *origin;
    }
  }
}

}  // namespace sreo
