// A deployment as a continuous-time Markov chain: only the states in which time passes. Where steps compete,
// each is equally likely; the states between them are never stored.
#pragma once

#include <optional>

#include "runtime/compose/cascade.h"
#include "runtime/compose/state_table.h"
#include "runtime/linear/chain.h"
#include "runtime/reduce/orbits.h"
#include "runtime/support/budget.h"

namespace sreo {

struct TimedChain {
  /// One outcome of an event. An edge's tag indexes these.
  struct Move {
    uint32_t event;
    /// Times the number of interchangeable events, or of data, that it stands for. It is 0, and the move has no edge,
    /// where a rate that varies was 0.
    double probability;
    /// If the event's rate varies: what that read or, for a delay, the rate of its stage.
    Readings readings;
    /// The event's mean firings by counter, over all of its outcomes; only its first outcome carries them.
    std::vector<std::pair<uint32_t, double>> firings;
  };

  StateTable states;
  Rows<Edge> rows = {};
  std::vector<Move> moves = {};
  Distribution initial = {};
  /// By counter: its mean firings at time 0.
  std::vector<double> initialFirings = {};
  /// The steps of the first choice whose outcome matters; empty if there is none.
  std::vector<RuleSet> choice = {};
  /// The same, where it matters in more than which of some like parts is which.
  std::vector<RuleSet> unlikeChoice = {};
  /// The most roundings in any probability.
  size_t roundings = 0;

  /// By move, the rate of its event before the probability. `eventRates` are by event, and scale those that vary.
  [[nodiscard]] std::vector<double> paces(const Generator& generator, llvm::ArrayRef<double> eventRates) const;
  /// The rate of each move.
  [[nodiscard]] std::vector<double> rates(llvm::ArrayRef<double> paces) const;
  /// For each move, how fast it makes a counter rise.
  [[nodiscard]] std::vector<double> firingRates(uint32_t counter, llvm::ArrayRef<double> paces) const;
  /// Whether the rates that vary, as another generator has them, are valid and are 0 in the same states.
  [[nodiscard]] bool fitsRatesOf(const Generator& generator) const;
  /// The first state in which nothing can happen, or none.
  [[nodiscard]] StateId deadlock() const;
};

/// The life of one datum of a journey.
struct JourneyChain {
  /// While no datum is followed.
  TimedChain idle;
  /// From when one has passed the start. It has no initial distribution of its own.
  TimedChain following;
  /// By state of the first: an edge into the second, with one of its moves, for each datum that may start next.
  Rows<Edge> starts;
  /// The state of the second in which the datum has arrived; none if it never does.
  StateId arrived = noState;
};

std::vector<double> eventRates(const Generator& generator);

/// A timelock throws `InputError`.
TimedChain buildTimedChain(const Generator& generator, llvm::ArrayRef<Counter> counted, const Budget& budget,
                           const Orbits& orbits = {}, const LateDraws& late = {});
/// The generator has marks.
JourneyChain buildJourneyChain(const Generator& generator, const Budget& budget, const Orbits& orbits,
                               const LateDraws& late);

}  // namespace sreo
