#include "runtime/compose/step_values.h"

#include <algorithm>
#include <cmath>

#include <spdlog/fmt/fmt.h>

namespace sreo {
namespace {

// Unpacking is the greater part of the work, and most rules that data flow through read no state.
ChannelState stateIfRead(const Layout& layout, RuleId id, const Word* state) {
  const ChannelType::Rule& rule = *layout.circuit().definition(id);
  bool reads = !rule.test.isConstant() || std::ranges::any_of(rule.moves, [](const ChannelType::Move& move) {
    return move.target.isEnd() && (move.value || move.source.isQueue());
  });
  return reads ? layout.load(layout.circuit().rules[id].component, state) : ChannelState();
}

Firing firingOf(const Circuit& circuit, RuleId id, const ChannelState& state) {
  return {*circuit.components[circuit.rules[id].component].type, circuit.localIndex(id), state};
}

// Calls `send` for each `out` end of a channel's rule, with the move that supplies it.
void forEachSent(const Circuit& circuit, RuleId id, llvm::function_ref<void(EndId, size_t move)> send) {
  const ChannelType::Rule& rule = *circuit.definition(id);
  const Component& channel = circuit.components[circuit.rules[id].component];
  for (size_t move = 0; move < rule.moves.size(); ++move) {
    if (rule.moves[move].target.isEnd()) send(channel.ends[rule.ends[rule.moves[move].target.index]], move);
  }
}

Inputs valuesAtEnds(const Circuit& circuit, RuleId id, llvm::function_ref<double(EndId)> valueAt) {
  const Component& channel = circuit.components[circuit.rules[id].component];
  Inputs inputs;
  for (uint32_t end : circuit.definition(id)->ends)
    inputs.push_back(channel.type->ends[end].isInput ? valueAt(channel.ends[end]) : 0);
  return inputs;
}

}  // namespace

StepValues::StepValues(const Layout& layout, llvm::ArrayRef<RuleId> rules, const Word* state)
    : layout_(layout), circuit_(layout.circuit()), state_(state), rules_(layout.fromUpstream(rules)) {
  const RuleId* first = std::ranges::find_if_not(rules_, [&](RuleId rule) { return pass(rule); });
  if (first != rules_.end()) refusing_ = *first;
}

std::string StepValues::whyNot() const {
  const ChannelType::Rule& rule = *circuit_.definition(refusing_);
  const ChannelType& type = *circuit_.components[circuit_.rules[refusing_].component].type;
  Inputs inputs = inputsOf(refusing_);
  std::vector<std::string> values;
  for (size_t place = 0; place < inputs.size(); ++place) {
    const ChannelType::End& end = type.ends[rule.ends[place]];
    if (end.isInput) values.push_back(fmt::format("data({}) = {}", end.name, inputs[place]));
  }
  return fmt::format("{} needs {}, but {}", circuit_.name(refusing_), rule.guardSpan.text(), listInWords(values));
}

Inputs StepValues::inputsOf(RuleId rule) const {
  return valuesAtEnds(circuit_, rule, [&](EndId end) { return values_.lookup(end.index); });
}

double StepValues::passedBy(RuleId rule) const {
  const Ends& inputs = circuit_.rules[rule].inputs;
  return inputs.empty() ? 0 : values_.lookup(inputs[0].index);
}

bool StepValues::pass(RuleId id) {
  auto send = [&](EndId end, double value) {
    if (value != 0) values_[end.index] = value;
  };
  if (circuit_.definition(id) == nullptr) {
    for (EndId end : circuit_.rules[id].outputs) send(end, passedBy(id));
    return true;
  }
  ChannelState channel = stateIfRead(layout_, id, state_);
  Firing firing = firingOf(circuit_, id, channel);
  Inputs inputs = inputsOf(id);
  return circuit_.within(circuit_.rules[id].component, [&] {
    if (!firing.accepts(inputs)) return false;
    forEachSent(circuit_, id, [&](EndId end, size_t move) { send(end, firing.sent(move, inputs)); });
    return true;
  });
}

double StepValues::priority() const {
  double sum = 0;
  for (RuleId id : rules_) {
    const ChannelType::Rule* rule = circuit_.definition(id);
    if (rule == nullptr || !rule->ranked()) continue;
    ComponentId owner = circuit_.rules[id].component;
    ChannelState channel = layout_.load(owner, state_);
    sum += circuit_.within(owner, [&] { return firingOf(circuit_, id, channel).priority(inputsOf(id)); });
  }
  return sum;
}

void StepValues::keep(Word* state) const {
  ChannelState unread;
  for (RuleId id : rules_) {
    if (circuit_.definition(id) == nullptr) continue;
    ComponentId owner = circuit_.rules[id].component;
    circuit_.within(owner, [&] {
      forEachSent(circuit_, id, [&](EndId end, size_t move) {
        firingOf(circuit_, id, unread).checkValue(move, values_.lookup(end.index));
      });
    });
    const Layout::Channel& channel = layout_.channel(owner);
    channel.table->format().keepInputs(circuit_.localIndex(id), inputsOf(id), state, channel.firstBit);
  }
}

ValueFilter::ValueFilter(const Layout& layout, llvm::ArrayRef<RuleId> rules, const Word* state) {
  for (RuleId rule : rules) {
    // A fault is one only in a step that exists, so it is left for those to find.
    if (Firing::attempt([&] { visit(rule, layout, state); })) continue;
    decidesAll_ = false;
    for (EndId end : layout.circuit().rules[rule].outputs) offer(end, NAN);
  }
}

void ValueFilter::offer(EndId end, double value) {
  auto [entry, isNew] = values_.try_emplace(end.index, value);
  if (!isNew && entry->second != value) entry->second = NAN;
}

void ValueFilter::visit(RuleId id, const Layout& layout, const Word* state) {
  const Circuit& circuit = layout.circuit();
  const Rule& rule = circuit.rules[id];
  auto supplied = [&](EndId end) { return values_.count(end.index) > 0 || !circuit.ends[end].producer.valid(); };
  auto valueAt = [&](EndId end) { return values_.lookup(end.index); };
  if (!std::ranges::all_of(rule.inputs, supplied)) {
    refused_.insert(id.index);
    return;
  }
  const ChannelType::Rule* written = circuit.definition(id);
  if (written == nullptr) {
    for (EndId end : rule.outputs) offer(end, rule.inputs.empty() ? 0 : valueAt(rule.inputs[0]));
    return;
  }
  Inputs inputs = valuesAtEnds(circuit, id, valueAt);
  bool known = std::ranges::none_of(inputs, [](double value) { return std::isnan(value); });
  ChannelState channel = stateIfRead(layout, id, state);
  Firing firing = firingOf(circuit, id, channel);
  decidesAll_ &= known || written->test.isConstant();
  if (known && !firing.accepts(inputs)) {
    refused_.insert(id.index);
    return;
  }
  forEachSent(circuit, id, [&](EndId end, size_t move) {
    offer(end, known || !written->moves[move].value ? firing.sent(move, inputs) : NAN);
  });
}

}  // namespace sreo
