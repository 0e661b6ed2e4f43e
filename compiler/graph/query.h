// Questions about a deployment.
#pragma once

#include <string>
#include <vector>

#include "compiler/graph/circuit.h"

namespace sreo {

/// A quantity that an analysis computes directly.
struct Atom {
  enum class Kind : uint8_t { Throughput, Mean, At, Reach, Time };

  Kind kind = Kind::Mean;
  /// Of a throughput: the rules whose firings are added up, in order.
  std::vector<RuleId> rules;
  /// Of the others: a state expression.
  Term state;
  double time = 0;

  static Atom throughput(std::vector<RuleId> rules);
  static Atom mean(Term state) { return {Kind::Mean, {}, std::move(state), 0}; }
  [[nodiscard]] bool longRun() const { return kind == Kind::Throughput || kind == Kind::Mean; }
  friend bool operator==(const Atom&, const Atom&) = default;
};

/// Arithmetic on atoms.
struct Query {
  std::string text;
  Span span;
  Term term;
  std::vector<Atom> atoms;

  /// The term that stands for an atom, which is added if it is new.
  Term use(Atom atom);
};

/// The firings of a deployed port.
Atom portThroughput(const Circuit& circuit, PortId port);

/// Mean times by Little's law, as terms of `query`: that a request waits at a port, that a datum stays in a channel,
/// and that it takes through a nested connector. The last two throw `InputError` at `span` where data are lost or
/// copied.
Term waitingTime(Query& query, const Circuit& circuit, PortId port);
Term latency(Query& query, const Circuit& circuit, ComponentId channel, Span span);
Term latency(Query& query, const Circuit& circuit, ScopeId scope, Span span);

}  // namespace sreo
