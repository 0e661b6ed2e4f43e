// The component graph: channels, nodes, writers and readers, meeting at ends. See docs/semantics.md.
#pragma once

#include <memory>
#include <string>

#include "compiler/graph/firing.h"
#include "compiler/graph/ids.h"

namespace sreo {

using Ends = llvm::SmallVector<EndId, 2>;

/// An instance of a connector. The outermost has no parent.
struct Scope {
  ScopeId parent;
  /// The label, or one made up, such as `Sequencer#1`.
  std::string name;
  bool labelled = false;
  std::string title;
  Span span;
};

struct End {
  ScopeId scope;
  std::string name;
  /// An open port lacks one of the two.
  ComponentId producer;
  ComponentId consumer;
};

/// By rate: the distribution that stands in its place, or null. It may end early.
using Durations = std::vector<std::shared_ptr<const Duration>>;

struct Component {
  enum class Kind : uint8_t { Channel, Node, Router, Writer, Reader };

  Kind kind = Kind::Channel;
  ScopeId scope = {};
  /// A node's or a port's name, a channel's label, or one made up, such as `sync#2`.
  std::string name = {};
  bool labelled = false;
  Span span = {};
  std::shared_ptr<const ChannelType> type = {};
  /// A channel's in the order of its definition; a node's inputs, then its outputs.
  Ends ends = {};
  uint32_t inputCount = 0;
  /// A channel's by rule, a node's enqueue and dequeue, or that of a client's requests. Zero is instantaneous.
  /// A timed rule's own rate is in its type. That of a distribution is 1 over its typical time.
  llvm::SmallVector<double, 2> rates = {};
  Durations durations = {};

  /// A node's rates were written without their names.
  bool ratesByPosition = false;

  // Filled in by `Circuit::add`.
  IdRange<RuleId> rules = {};
  IdRange<PhaseId> phases = {};
  IdRange<VariableId> variables = {};

  [[nodiscard]] std::shared_ptr<const Duration> duration(size_t rate) const {
    return rate < durations.size() ? durations[rate] : nullptr;
  }
  /// A rate or its distribution, as it would be written.
  [[nodiscard]] std::string rateText(size_t rate) const;
  [[nodiscard]] bool isNode() const { return kind == Kind::Node || kind == Kind::Router; }
  [[nodiscard]] bool isClient() const { return kind == Kind::Writer || kind == Kind::Reader; }
};

struct Rule {
  ComponentId component;
  Ends inputs;
  Ends outputs;
  /// Its first phase, if it has any. That of a timed or an internal rule is over at once.
  PhaseId phase;
  RuleKind kind = RuleKind::Port;
};

struct Phase {
  enum class Kind : uint8_t { Transfer, Enqueue, Dequeue };

  Kind kind;
  ComponentId component;
  /// The rule that starts it; none for a dequeue phase.
  RuleId rule;
  /// Zero is instantaneous.
  double rate;
  Ends inputs;
  Ends outputs;
  PhaseId next;
  /// Null if it has a plain rate.
  std::shared_ptr<const Duration> duration = {};
};

/// A boundary end of the outermost connector. It is open while it has no client.
struct Port {
  std::string name;
  bool isInput;
  EndId end;
  ComponentId client;
  Span span;
};

struct Circuit {
  Store<ScopeId, Scope> scopes;
  Store<EndId, End> ends;
  Store<ComponentId, Component> components;
  Store<RuleId, Rule> rules;
  Store<PhaseId, Phase> phases;
  Store<PortId, Port> ports;
  /// The channel that holds each variable.
  Store<VariableId, ComponentId> variables;
  /// Where states are needed, a delay with no stages is replaced by one of at most this many; at 0 it is refused.
  size_t approximation = 0;

  /// Makes the component an owner of its ends, and derives its rules and phases.
  ComponentId add(Component component);

  [[nodiscard]] bool deployed() const;
  /// The end's other owner; none at an open port.
  [[nodiscard]] ComponentId across(EndId end, ComponentId from) const {
    return ends[end].producer == from ? ends[end].consumer : ends[end].producer;
  }
  /// The writer or reader that owns the end, if one does.
  [[nodiscard]] ComponentId clientAt(EndId end) const;
  [[nodiscard]] const ChannelType::Variable& variable(VariableId id) const;
  /// A rule's position within its component.
  [[nodiscard]] uint32_t localIndex(RuleId id) const { return id.index - components[rules[id].component].rules.first; }
  /// Null unless it is a channel's.
  [[nodiscard]] const ChannelType::Rule* definition(RuleId id) const {
    const auto& type = components[rules[id].component].type;
    return type ? &type->rules[localIndex(id)] : nullptr;
  }
  [[nodiscard]] bool hasPriorities() const;
  /// Visits each distribution that a component has or may draw, with its shape and its measurements.
  void forEachDistribution(llvm::function_ref<void(ComponentId, Duration::Shape, const Samples*)> visit) const;
  /// Whether any delay is not given by a plain rate.
  [[nodiscard]] bool hasDistributions() const;
  /// Whether its states are those of other delays than it has.
  [[nodiscard]] bool isApproximated() const;
  /// Whether any rule gives a datum a value.
  [[nodiscard]] bool setsValues() const;
  /// In a channel that has a way out, the rule takes a datum in and does nothing with it, or drops one from a queue.
  [[nodiscard]] bool loses(RuleId id) const;
  [[nodiscard]] bool contains(ScopeId outer, ScopeId inner) const;
  /// Whether a query can name what is in this scope: it and all around it have labels.
  [[nodiscard]] bool named(ScopeId scope) const {
    return !scope.valid() || (scopes[scope].labelled && named(scopes[scope].parent));
  }

  // Names as the user would write them, from the outermost connector.
  [[nodiscard]] std::string path(ScopeId scope, const std::string& name) const;
  [[nodiscard]] std::string name(ComponentId id) const { return path(components[id].scope, components[id].name); }
  [[nodiscard]] std::string name(EndId id) const { return path(ends[id].scope, ends[id].name); }
  [[nodiscard]] std::string name(VariableId id) const { return name(variables[id]) + "." + variable(id).name; }
  [[nodiscard]] std::string name(RuleId id) const;
  [[nodiscard]] std::string name(PhaseId id) const;
  /// Such as `buf: fifo(m, x)` or `node m`.
  [[nodiscard]] std::string describe(ComponentId id) const;
  /// The instances around a scope, innermost first, for `Diagnostic::within`.
  [[nodiscard]] std::vector<Note> instances(ScopeId scope) const;
  /// The same, from the component itself.
  [[nodiscard]] std::vector<Note> instances(ComponentId id) const;
  /// A diagnostic at the first of the components, with a note at each of the others.
  [[nodiscard]] Diagnostic blame(Problem problem, llvm::ArrayRef<ComponentId> culprits, std::string message) const;
  /// Throws the `InputError` for a fault in a channel.
  [[noreturn]] void report(ComponentId channel, const RuleFault& fault) const;
  /// Runs `work`, and reports a fault in it as that channel's.
  template <typename Work>
  auto within(ComponentId channel, Work work) const {
    try {
      return work();
    } catch (const RuleFault& fault) {
      report(channel, fault);
    }
  }
};

/// Whether two circuits have the same states and transitions: only the sizes of their rates may differ.
bool differOnlyInRates(const Circuit& a, const Circuit& b);

}  // namespace sreo
