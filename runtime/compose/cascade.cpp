#include "runtime/compose/cascade.h"

#include <algorithm>
#include <bit>

#include "runtime/compose/step_values.h"
#include "runtime/support/budget.h"

namespace sreo {
namespace {

// Shorter runs of steps are not watched for a cycle.
constexpr size_t suspiciousRun = 4096;
constexpr size_t longestRun = size_t{1} << 23U;

}  // namespace

Cascade::Cascade(const Generator& generator, llvm::ArrayRef<Counter> counted)
    : generator_(generator),
      finder_(generator),
      dirty_(generator.layout().regionCount()),
      influence_(findInfluence(generator)),
      countersOfRule_(generator.circuit().rules.size()) {
  for (uint32_t counter = 0; counter < counted.size(); ++counter) {
    std::optional<int> value = counted[counter].value;
    for (RuleId rule : counted[counter].rules) {
      if (value) valueCounters_[rule].emplace_back(counter, *value);
      if (!value) countersOfRule_[rule].push_back(counter);
    }
  }
  for (const Step& step : generator.listedSteps()) {
    countersOfStep_.emplace_back();
    for (RuleId rule : step.rules) countersOfStep_.back().append(countersOfRule_[rule]);
  }
}

bool Cascade::harmless(uint32_t region, const Word* state) {
  constexpr size_t furthest = 32;
  llvm::SmallVector<uint32_t, furthest> reached{region};
  for (size_t next = 0; next < reached.size(); ++next) {
    for (uint32_t other : influence_[reached[next]].regions) {
      if (influence_[other].alwaysHarmless || dormant(generator_, other, state) || llvm::is_contained(reached, other))
        continue;
      if (influence_[other].sure == nullptr || reached.size() == furthest) return false;
      reached.push_back(other);
    }
  }
  return true;
}

void Cascade::countValues(const Step& step, const Word* state) {
  std::optional<StepValues> values;
  for (RuleId rule : step.rules) {
    auto counters = valueCounters_.find(rule);
    if (counters == valueCounters_.end()) continue;
    if (!values) values.emplace(generator_.layout(), step.rules, state);
    for (auto [counter, value] : counters->second) {
      if (values->passedBy(rule) == value) counts.push_back(counter);
    }
  }
}

inline void Cascade::fire(const Step& step, Word* state, Dice& dice) {
  if (!valueCounters_.empty()) countValues(step, state);
  generator_.fire(step, state, dirty_, dice);
  if (step.listed != UINT32_MAX) {
    for (uint32_t counter : countersOfStep_[step.listed]) counts.push_back(counter);
  } else {
    for (RuleId rule : step.rules) counts.append(countersOfRule_[rule]);
  }
  if (log != nullptr) log->push_back(step.rules);
  if (touched != nullptr) touched->add(step.region);
}

const Steps& Cascade::begin(Word* state) {
  for (uint32_t region = 0; region < influence_.size(); ++region) dirty_.add(region);
  return advance(state);
}

const Steps& Cascade::choose(const Step& step, llvm::ArrayRef<uint32_t> among, Word* state, Dice& dice) {
  fire(step, state, dice);
  for (uint32_t region : among) dirty_.add(region);
  return advance(state);
}

// Finds the enabled internal rules among the contested regions, which are sorted. Unless `all` are wanted, one that has
// no rival in its channel stands alone.
bool Cascade::findInternal(const Word* state, bool all) {
  for (uint32_t region : llvm::reverse(contested_)) {
    if (region < generator_.layout().firstInnerRegion()) break;
    Steps own;
    finder_.findIn(region, state, own);
    finder_.dropOutranked(state, own);
    if (own.size() == 1 && !all) {
      steps_ = own;
      break;
    }
    steps_.append(own);
  }
  return !steps_.empty();
}

inline void Cascade::findContested(const Word* state, bool all) {
  finder_.release();
  if (late != nullptr) late->select(state, all, contested_);
  if (!contested_.empty() && contested_.back() >= generator_.layout().firstInnerRegion() && findInternal(state, all))
    return;
  llvm::erase_if(contested_, [&](uint32_t region) {
    size_t before = steps_.size();
    finder_.findIn(region, state, steps_);
    return steps_.size() == before;
  });
  if (generator_.ranked()) finder_.dropOutranked(state, steps_);
}

const Steps& Cascade::competing(const Word* state) {
  steps_.clear();
  contested_.clear();
  for (uint32_t region = 0; region < influence_.size(); ++region) contested_.push_back(region);
  findContested(state, true);
  return steps_;
}

const Steps& Cascade::advance(Word* state) {
  steps_.clear();
  contested_.clear();
  size_t fired = 0;
  auto run = [&](const Step& step) {
    fire(step, state, noDice_);
    if (++fired < suspiciousRun) return;
    sinceLandmark_.push_back(step.rules);
    watchForCycle(state, fired);
  };
  for (;;) {
    while (!dirty_.empty()) {
      uint32_t region = dirty_.pop();
      const Influence& influence = influence_[region];
      if (influence.sure == nullptr) {
        if (generator_.regions()[region].gate.holds(state)) contested_.push_back(region);
      } else if (influence.sure->enabled.holds(state)) {
        if (influence.alwaysHarmless || harmless(region, state)) {
          do {
            run(*influence.sure);
          } while (influence.sure->enabled.holds(state));
        } else {
          contested_.push_back(region);
        }
      }
    }
    if (contested_.empty()) break;
    if (contested_.size() > 1) {
      std::ranges::sort(contested_);
      contested_.erase(std::unique(contested_.begin(), contested_.end()), contested_.end());
    }
    findContested(state, false);
    if (steps_.empty()) break;
    if (steps_.size() > 1 || steps_[0]->traits.draws) return steps_;
    while (!contested_.empty()) dirty_.add(contested_.pop_back_val());
    run(*steps_.pop_back_val());
  }
  generator_.letTimePass(state);
  return steps_;
}

// Brent's method: the landmark moves at each power of two, so a cycle of any length comes round to it.
void Cascade::watchForCycle(const Word* state, size_t fired) {
  if (fired > suspiciousRun && sameState(state, landmark_.data(), generator_.words())) timelock(sinceLandmark_);
  if (!std::has_single_bit(fired)) return;
  if (fired >= longestRun)
    throw LimitError("more than " + withCommas(longestRun) + " steps follow one another in no time");
  landmark_.assign(state, state + generator_.words());
  sinceLandmark_.clear();
}

void Cascade::timelock(llvm::ArrayRef<RuleSet> cycle) const {
  const Circuit& circuit = generator_.circuit();
  std::vector<ComponentId> channels;
  for (const RuleSet& step : cycle) {
    for (RuleId rule : step) {
      if (circuit.components[circuit.rules[rule].component].type) channels.push_back(circuit.rules[rule].component);
    }
  }
  std::ranges::sort(channels);
  channels.erase(std::unique(channels.begin(), channels.end()), channels.end());
  std::vector<std::string> names;
  names.reserve(channels.size());
  for (ComponentId channel : channels) names.push_back(circuit.describe(channel));
  fail(circuit.blame(Problem::Timelock, channels,
                     "time stands still: steps of " + listInWords(names) +
                         " can follow one another for ever; give one of them a rate"));
}

}  // namespace sreo
