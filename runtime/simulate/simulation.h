// Estimates of queries, with 95% confidence intervals, from independent replications.
//
// Every replication runs to the same horizon, which grows until `StoppingRule` is content. The first eighth is
// dropped as warm-up, and the run goes on while its early and late parts still differ. Intervals come from the spread
// between replications, through the jackknife, so they hold for arithmetic on queries too. A replication's random
// numbers depend on the seed and its own number alone: threads and processes change nothing.
//
// If plain runs see too little of an atom, the replications start again, each with a split run for it (`RareAtoms`).
#pragma once

#include "runtime/analyse/answer.h"
#include "runtime/support/team.h"

namespace sreo {

struct Simulated;

struct SimulationOptions {
  uint64_t seed = 1;
  /// The half-width wanted, relative; 0 runs until the time is up.
  double precision = 0.01;
  double seconds = 60;
  /// The queries that must reach the precision; the others get whatever interval that gives them.
  std::vector<size_t> targets = {};
  /// Enough for a query that plain runs never see, if it is looser than `precision`.
  double rarePrecision = 0;
  /// Leave out what cannot affect the queries, and split the runs for what is rare.
  bool reduce = true;
  /// Like models get like random numbers, event by event, so that their figures differ by less noise.
  bool commonNumbers = false;
  /// If set, is called when the runs are about to start.
  std::function<void()> prepared = {};
  /// If set, is shown the result so far each time that the runs go on.
  std::function<void(const Simulated&)> interim = {};
};

struct Simulated {
  /// An estimate's range is its confidence interval.
  std::vector<Answer> answers = {};
  /// By query: something in it never happened, or never varied, so the spread says nothing.
  std::vector<bool> unseen = {};
  bool precise = false;
  /// The early and late parts of the runs agree, and they are long beside the slowest rate.
  bool settled = true;
  /// Splitting was needed and did not get far enough, so these are the figures from before it.
  bool tooRare = false;
  bool deadlock = false;
  bool chose = false;
  uint64_t events = 0;
  size_t replications = 0;
  double horizon = 0;
  /// What was left out or split, a line each.
  std::vector<std::string> reductions = {};
};

/// The queries are from `withMeasures`. Throws `LimitError` if the time is up before there is any estimate.
Simulated simulate(const Circuit& circuit, llvm::ArrayRef<Query> queries, const SimulationOptions& options,
                   const Team& team, const Budget& budget);

/// Why the figures fall short of what was asked; empty if they do not.
std::string shortfallOf(const Simulated& result, const SimulationOptions& options);

/// The first events of a run, a line each.
void writeTrace(const Circuit& circuit, uint64_t seed, uint64_t events, std::ostream& out, const Budget& budget);

}  // namespace sreo
