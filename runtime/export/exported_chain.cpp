#include "runtime/export/exported_chain.h"

#include <algorithm>
#include <cmath>
#include <map>

#include <llvm/ADT/StringExtras.h>
#include <spdlog/fmt/fmt.h>

#include "compiler/diagnostics/diagnostic.h"
#include "compiler/support/invariant.h"
#include "runtime/analyse/atoms.h"
#include "runtime/analyse/markov_automaton.h"
#include "runtime/minimise/lumping.h"

namespace sreo {
namespace {

/// Enough of a query's text to recognise it in a name.
constexpr size_t queryBytesInName = 60;

// The prefix makes it distinct and no keyword; the rest only helps the reader.
std::string identifierFor(std::string prefix, std::string_view text) {
  bool gap = true;
  for (char c : text.substr(0, queryBytesInName)) {
    if (llvm::isAlnum(c)) {
      if (gap) prefix += '_';
      prefix += c;
    }
    gap = !llvm::isAlnum(c);
  }
  return prefix;
}

// Adds the atoms, still without values, and returns the place of each in `set`.
std::vector<size_t> listAtoms(llvm::ArrayRef<Query> queries, const AtomSet& set, ExportedChain& chain) {
  std::vector<size_t> places;
  for (bool leading : {true, false}) {
    for (size_t i = 0; i < queries.size(); ++i) {
      const Query& query = queries[i];
      bool plain = query.term.op == Term::Op::Atom;
      if (leading != (plain && query.atoms[query.term.index].longRun())) continue;
      for (uint32_t part = 0; part < query.atoms.size(); ++part) {
        if (plain && part != query.term.index) continue;
        ExportedAtom& atom = chain.atoms.emplace_back();
        atom.kind = query.atoms[part].kind;
        atom.time = query.atoms[part].time;
        atom.name =
            identifierFor(plain ? fmt::format("q{}", i + 1) : fmt::format("q{}p{}", i + 1, part + 1), query.text);
        atom.text = plain ? query.text : fmt::format("part {} of {}", part + 1, query.text);
        places.push_back(set.index(i, Term::leaf(Term::Op::Atom, part)));
        if (atom.kind != Atom::Kind::Before) continue;
        ExportedAtom barred{.kind = atom.kind,
                            .name = atom.name + "_not",
                            .text = "what must not come first in " + atom.text,
                            .values = {},
                            .firings = {},
                            .barred = true};
        chain.atoms.push_back(std::move(barred));
        places.push_back(places.back());
      }
    }
  }
  return places;
}

void pollCopy(const Rows<Edge>& rows, size_t atoms, const Budget& budget) {
  budget.poll([&] { return "preparing to write " + withCommas(rows.size()) + " states"; },
              rows.entries.size() * sizeof(Delay) + (16 + 8 * atoms) * rows.size());
}

double totalOf(llvm::ArrayRef<Edge> row, const std::vector<double>& byTag) {
  double total = 0;
  for (Edge edge : row) total += byTag[edge.tag];
  if (!std::isfinite(total)) fail(Problem::BadRate, Span(), "the rates out of one state add up to infinity");
  return total;
}

// Only states in which time passes have a rate, and a value.
void observe(ExportedAtom& atom, const AtomSet& set, size_t place, const Layout& layout, const StateTable& states,
             const Rows<Edge>& rows, const Imc& transitions, const std::vector<double>& firingRates) {
  bool countsFirings = atom.form() == ExportedAtom::Form::FiringReward;
  bool isLabel = atom.isLabel();
  atom.values.assign(transitions.size(), 0);
  for (StateId state = 0; state < states.size(); ++state) {
    if (transitions.hasSteps(state)) continue;
    double value = countsFirings ? totalOf(rows[state], firingRates) : set.valueIn(place, layout, states[state]);
    if (atom.kind == Atom::Kind::Before && (value < 0) != atom.barred) continue;
    if (value != 0) atom.values[state] = isLabel ? 1 : value;
  }
}

void requireLongRun(llvm::ArrayRef<Query> queries) {
  for (const Query& query : queries) {
    if (std::ranges::all_of(query.atoms, [](const Atom& atom) { return atom.longRun(); })) continue;
    fail(Problem::BadQuery, query.span,
         "this deployment starts with a choice or a draw, and a CTMC file cannot start from a distribution, so only "
         "long-run "
         "queries keep their values; leave this one out, or use drn, jani or umb with --keep-choices");
  }
}

// The files give a deadlock a loop of rate 1. Lumping with it makes the quotient the one that their readers find.
void loopDeadlocks(ExportedChain& chain) {
  StateId first = 0;
  while (first < chain.size() && !chain.isDeadlock(first)) ++first;
  if (first == chain.size()) return;
  Rows<Delay> delays;
  for (StateId state = 0; state < chain.size(); ++state) {
    delays.entries.append(chain.transitions.delays[state]);
    if (chain.isDeadlock(state)) delays.entries.push({.target = state, .rate = 1});
    delays.endRow();
  }
  chain.transitions.delays = std::move(delays);
}

}  // namespace

ExportedAtom::Form ExportedAtom::form() const {
  switch (kind) {
    case Atom::Kind::Journey: break;
    case Atom::Kind::Firings:
    case Atom::Kind::Throughput: return Form::FiringReward;
    case Atom::Kind::Total:
    case Atom::Kind::Mean:
    case Atom::Kind::At: return Form::StateReward;
    case Atom::Kind::Before:
    case Atom::Kind::Reach:
    case Atom::Kind::Time: return Form::Condition;
  }
  SREO_UNREACHABLE();
}

ExportedChain exportedCtmc(const Generator& generator, const Orbits& orbits, llvm::ArrayRef<Query> queries,
                           const Budget& budget) {
  AtomSet set(queries);
  TimedChain timed = buildTimedChain(generator, set.counted(), budget, orbits);
  timed.states.freeze();
  ExportedChain chain;
  std::vector<size_t> places = listAtoms(queries, set, chain);
  SREO_INVARIANT(!timed.initial.empty(), "a chain starts somewhere");
  chain.initial = timed.initial.front().state;
  chain.startAdded = std::ranges::any_of(timed.initial, [&](Weighted start) { return start.state != chain.initial; });
  if (chain.startAdded) requireLongRun(queries);

  pollCopy(timed.rows, places.size(), budget);
  std::vector<double> paces = timed.paces(generator, eventRates(generator));
  std::vector<double> rates = timed.rates(paces);
  ImcBuilder builder;
  double fastest = 1;
  for (StateId state = 0; state < timed.rows.size(); ++state) {
    fastest = std::max(fastest, totalOf(timed.rows[state], rates));
    for (Edge edge : timed.rows[state]) builder.delay(rates[edge.tag], edge.target);
    builder.endState();
  }
  if (chain.startAdded) {
    // As brief as it can be without making the chain stiffer.
    for (Weighted start : timed.initial) builder.delay(fastest * start.probability, start.state);
    builder.endState();
    chain.initial = timed.rows.size();
  }
  chain.transitions = builder.finish();

  for (size_t i = 0; i < places.size(); ++i) {
    budget.checkInterrupt();
    observe(chain.atoms[i], set, places[i], generator.layout(), timed.states, timed.rows, chain.transitions,
            timed.firingRates(set.counter(places[i]), paces));
    if (chain.atoms[i].kind == Atom::Kind::Firings)
      chain.atoms[i].atStart = timed.initialFirings[set.counter(places[i])];
  }
  return chain;
}

ExportedChain exportedAutomaton(const Generator& generator, llvm::ArrayRef<Query> queries, const Budget& budget) {
  // Only the timed chain finds a timelock.
  (void)buildTimedChain(generator, {}, budget);
  AtomSet set(queries);
  MarkovAutomaton automaton = buildMarkovAutomaton(generator, set.counted(), budget);
  automaton.states.freeze();
  ExportedChain chain;
  chain.keepsChoices = true;
  std::vector<size_t> places = listAtoms(queries, set, chain);

  pollCopy(automaton.rows, places.size(), budget);
  std::vector<double> rates;
  for (const MarkovAutomaton::Move& move : automaton.moves) {
    rates.push_back(move.event != MarkovAutomaton::noEvent ? generator.events()[move.event].rate * move.weight : 0.0);
  }
  // The threads numbered the moves as they met them. Tags go by first use, which is the same in every run.
  std::map<std::vector<uint32_t>, uint32_t> tagOfMoves;
  ImcBuilder builder;
  for (StateId state = 0; state < automaton.rows.size(); ++state) {
    bool timePasses = totalOf(automaton.rows[state], rates) > 0;
    for (llvm::ArrayRef<Edge> left = automaton.rows[state]; !left.empty();) {
      llvm::ArrayRef<Edge> edges = automaton.firstTransition(left);
      left = left.drop_front(edges.size());
      if (timePasses) {
        builder.delay(rates[edges[0].tag], edges[0].target);
        continue;
      }
      std::vector<uint32_t> moves;
      std::vector<Outcome> outcomes;
      for (Edge edge : edges) {
        moves.push_back(edge.tag);
        outcomes.push_back({edge.target, automaton.moves[edge.tag].weight});
      }
      builder.step(tagOfMoves.try_emplace(moves, tagOfMoves.size()).first->second, outcomes);
    }
    builder.endState();
  }
  chain.transitions = builder.finish();
  chain.transitions.labels.resize(std::max<size_t>(tagOfMoves.size(), 1));

  for (size_t i = 0; i < places.size(); ++i) {
    budget.checkInterrupt();
    ExportedAtom& atom = chain.atoms[i];
    auto firings = [&](size_t move) {
      return atom.form() == ExportedAtom::Form::FiringReward ? automaton.moves[move].count(set.counter(places[i]))
                                                             : 0.0;
    };
    std::vector<double> firingRates;
    for (size_t move = 0; move < rates.size(); ++move) firingRates.push_back(rates[move] * firings(move));
    if (atom.kind == Atom::Kind::Firings) atom.atStart = automaton.initial.count(set.counter(places[i]));
    atom.firings.assign(tagOfMoves.size(), 0);
    for (const auto& [moves, tag] : tagOfMoves) {
      for (uint32_t move : moves) atom.firings[tag] += automaton.moves[move].weight * firings(move);
    }
    observe(atom, set, places[i], generator.layout(), automaton.states, automaton.rows, chain.transitions, firingRates);
  }
  return chain;
}

ExportedChain exportedImc(const Imc& imc) {
  ImcBuilder builder;
  for (StateId state = 0; state < imc.size(); ++state) {
    imc.forEachStep(state, [&](uint32_t, llvm::ArrayRef<Outcome> outcomes) { builder.step(Imc::tau, outcomes); });
    for (Delay delay : imc.delays[state]) builder.delay(delay.rate, delay.target);
    builder.endState();
  }
  ExportedChain chain;
  chain.transitions = reachablePart(builder.finish(), true);
  chain.keepsChoices = chain.transitions.stepCount() > 0;
  return chain;
}

void lumpChain(ExportedChain& chain, const Budget& budget) {
  loopDeadlocks(chain);
  std::vector<llvm::ArrayRef<double>> columns;
  for (const ExportedAtom& atom : chain.atoms) columns.emplace_back(atom.values);
  std::optional<Lumped> lumped = lump(chain.transitions, columns, budget);
  if (!lumped) return;
  const Buffer<StateId>& firsts = lumped->firsts;
  for (ExportedAtom& atom : chain.atoms) {
    for (size_t number = 0; number < firsts.size(); ++number) {
      SREO_INVARIANT(firsts[number] >= number, "classes are numbered by their first states, so values move in place");
      atom.values[number] = atom.values[firsts[number]];
    }
    atom.values.resize(firsts.size());
  }
  chain.initial = lumped->classOf[chain.initial];
  chain.transitions = std::move(lumped->quotient);
}

}  // namespace sreo
