// A closed model as model checkers take it: a CTMC or a Markov automaton, with rewards and labels.
#pragma once

#include "compiler/graph/query.h"
#include "runtime/compose/generator.h"
#include "runtime/imc/imc.h"
#include "runtime/reduce/orbits.h"
#include "runtime/support/budget.h"

namespace sreo {

/// One atom of a query, as a reward structure or a label.
struct ExportedAtom {
  Atom::Kind kind = Atom::Kind::Mean;
  double time = 0;
  /// An ASCII identifier that no other atom has, and that is no keyword.
  std::string name;
  /// What it stands for, in the user's words.
  std::string text;
  /// By state: the reward per unit of time, or 1 where the label holds. Zero where no time passes.
  Buffer<double> values;
  /// By a step's tag: the mean reward for taking it.
  std::vector<double> firings;
  /// Of `firings`: those at time 0, which no transition of the file has, so they are to be added.
  double atStart = 0;
  /// It is only the label of the states that the `before` ahead of it must avoid, and has no value of its own.
  bool barred = false;

  /// How the files hold it: as a reward for firing, a reward for being in a state, or a condition, which is a label.
  enum class Form : uint8_t { FiringReward, StateReward, Condition };
  [[nodiscard]] Form form() const;
  [[nodiscard]] bool isLabel() const { return form() == Form::Condition; }
};

struct ExportedChain {
  std::string name;
  /// A Markov automaton, not a CTMC.
  bool keepsChoices = false;
  StateId initial = 0;
  /// The initial state was added to stand for a distribution, so only long-run values hold from it.
  bool startAdded = false;
  /// No state has both steps and delays. A step's tag indexes `firings`, not the labels.
  Imc transitions;
  /// The queries that are one throughput or one mean come first, in order.
  std::vector<ExportedAtom> atoms;

  [[nodiscard]] uint32_t size() const { return transitions.size(); }
  [[nodiscard]] bool isDeadlock(StateId state) const {
    return !transitions.hasSteps(state) && transitions.delays[state].empty();
  }
};

/// Of a deployment, and of queries about no journey. Throws `InputError` for a timelock, and for a query that a CTMC
/// would answer wrongly. No swap of the `orbits` may change a query.
ExportedChain exportedCtmc(const Generator& generator, const Orbits& orbits, llvm::ArrayRef<Query> queries,
                           const Budget& budget);
ExportedChain exportedAutomaton(const Generator& generator, llvm::ArrayRef<Query> queries, const Budget& budget);
/// Of any IMC, with every step urgent. It keeps its choices if it has steps.
ExportedChain exportedImc(const Imc& imc);

/// The quotient by strong bisimulation that keeps rewards and labels apart.
void lumpChain(ExportedChain& chain, const Budget& budget);

}  // namespace sreo
