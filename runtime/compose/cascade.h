// Runs the urgent steps of a deployed circuit until time can pass, or until it matters which step goes first.
//
// A step needs no choice if it is the only one of its region, nothing can disable it, its updates commute with the
// others', and the same holds for every region that it can go on to enable. All orders of such steps end alike, and
// the other steps never notice them, so they fire at once. That spares 2^n orders after a fork into n branches.
//
// Internal rules go before all other steps, and those of different channels never meet. So a channel with one enabled
// fires it with no choice. A step that draws is never fired here, but returned, alone if it has no rival.
#pragma once

#include "runtime/compose/influence.h"
#include "runtime/compose/late_draws.h"
#include "runtime/compose/step_finder.h"

namespace sreo {

/// The rules whose firings are added up, for a throughput; with a value, only the firings that pass it.
struct Counter {
  RuleSet rules;
  std::optional<int> value = {};
  friend auto operator<=>(const Counter&, const Counter&) = default;
};

class Cascade {
 public:
  Cascade(const Generator& generator, llvm::ArrayRef<Counter> counted);

  /// Each applies a change to `state` and then every step that needs no choice. They return the steps that
  /// compete next, which stay valid until the next call; none means that time passes. A timelock throws `InputError`.
  const Steps& begin(Word* state);
  const Steps& happen(const Event& event, const TimedCase* which, Word* state, Dice& dice) {
    generator_.happen(event, which, state, dirty_, dice);
    if (event.rule.valid() && (which == nullptr || which->nextStage == 0)) counts.append(countersOfRule_[event.rule]);
    return advance(state);
  }
  /// `among` are the regions that were `contested`.
  const Steps& choose(const Step& step, llvm::ArrayRef<uint32_t> among, Word* state, Dice& dice);
  /// The steps of a state, with none of them fired.
  const Steps& competing(const Word* state);

  /// The regions of the steps last returned, and of those that have to wait for them.
  [[nodiscard]] llvm::ArrayRef<uint32_t> contested() const { return contested_; }
  /// A counter's number for each firing that it counts. The caller clears it.
  llvm::SmallVector<uint32_t, 16> counts;
  /// If set, receives each step that fires.
  std::vector<RuleSet>* log = nullptr;
  /// If set, receives the region of each.
  Dirty* touched = nullptr;
  /// If set, those draws wait until a step needs them.
  const LateDraws* late = nullptr;

  void tell(Watcher& watcher) { dirty_.watcher = &watcher; }

  /// Reports the steps of a cycle.
  [[noreturn]] void timelock(llvm::ArrayRef<RuleSet> cycle) const;

 private:
  const Steps& advance(Word* state);
  bool findInternal(const Word* state, bool all);
  void findContested(const Word* state, bool all);
  void countValues(const Step& step, const Word* state);
  void fire(const Step& step, Word* state, Dice& dice);
  void watchForCycle(const Word* state, size_t fired);
  bool harmless(uint32_t region, const Word* state);

  const Generator& generator_;
  StepFinder finder_;
  Dirty dirty_;
  std::vector<Influence> influence_;
  Store<RuleId, llvm::SmallVector<uint32_t, 1>> countersOfRule_;
  std::vector<llvm::SmallVector<uint32_t, 2>> countersOfStep_;
  /// By rule: each counter that asks for a value, with that value.
  std::map<RuleId, std::vector<std::pair<uint32_t, int>>> valueCounters_;
  /// For the steps that draw nothing.
  Dice noDice_;
  llvm::SmallVector<uint32_t, 8> contested_;
  Steps steps_;
  PackedState landmark_;
  std::vector<RuleSet> sinceLandmark_;
};

}  // namespace sreo
