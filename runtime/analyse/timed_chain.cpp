#include "runtime/analyse/timed_chain.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "compiler/diagnostics/limits.h"
#include "runtime/analyse/choice_effect.h"
#include "runtime/analyse/choices.h"
#include "runtime/compose/explore.h"

namespace sreo {
namespace {

// In words. Beyond it a test has so many parts that leaving at the first that fails is worth its branches.
constexpr size_t widestWithoutBranch = 8;
// The chance of one order of steps must stay far enough above the least double to be multiplied by a rate.
constexpr double leastChance = 1e-200;

/// The most in any probability: from an event itself, and from the steps after it.
struct Roundings {
  size_t inEvents = 0;
  size_t inSteps = 0;
};

/// What the threads find out together.
struct Findings {
  SharedInterner moves;
  std::mutex mutex;
  /// The first choice of each kind, by its place in the exploration.
  struct Choice {
    size_t place = SIZE_MAX;
    std::vector<RuleSet> steps;
  };
  Choice choice;
  Choice unlikeChoice;
  Roundings roundings;
};

class TimedSuccessors : public Expander {
 public:
  TimedSuccessors(const Generator& generator, llvm::ArrayRef<Counter> counted, Orbits orbits, const LateDraws& late,
                  Findings& findings, const Budget& budget)
      : generator_(generator),
        events_(generator.events()),
        words_(generator.words()),
        cascade_(generator, counted),
        orbits_(std::move(orbits)),
        choices_(generator, cascade_, orbits_, budget),
        findings_(findings),
        moves_(findings.moves),
        firings_(counted.size(), 0) {
    if (!late.empty()) cascade_.late = &late;
  }

  void expand(StateId id, const Word* state, Successors& out) override {
    bool symmetric = !orbits_.empty();
    if (symmetric) orbits_.load(state);
    for (size_t first = 0; first < events_.size(); first += 64) {
      // Testing first and acting afterwards leaves one hard branch for each transition, not one for each event.
      Word enabled = 0;
      size_t last = std::min(events_.size(), first + 64);
      if (words_ <= widestWithoutBranch) {
        for (size_t i = last; i-- > first;) enabled = 2 * enabled + events_[i].enabled.holdsWithoutBranch(state);
      } else {
        for (size_t i = last; i-- > first;) enabled = 2 * enabled + (events_[i].enabled.holdsFromTheTop(state) ? 1 : 0);
      }
      for (; enabled != 0; enabled &= enabled - 1) {
        auto event = static_cast<uint32_t>(first) + static_cast<uint32_t>(std::countr_zero(enabled));
        copies_ = symmetric ? orbits_.multiplicity(event) : 1;
        if (copies_ == 0) continue;
        if (events_[event].varies || generator_.draws()) {
          followCases(id, state, event, out);
        } else {
          follow(id, state, event, nullptr, out);
        }
      }
    }
  }

  void start(TimedChain& chain) {
    PackedState state = generator_.layout().initial();
    auto add = [&](const Word* outcome, double probability) {
      chain.initial.push_back({chain.states.insert(outcome), probability});
    };
    const Steps& steps = cascade_.begin(state.data());
    orbits_.load(state.data());
    if (steps.empty()) {
      orbits_.sort(state.data());
      count(cascade_.counts, 1);
      add(state.data(), 1);
    } else {
      choices_.unfold(state.data(), steps);
      weigh(0, add);
    }
    chain.initialFirings = firings_;
  }

 private:
  [[gnu::always_inline]] void follow(StateId id, const Word* state, uint32_t event, const TimedCase* which,
                                     Successors& out) {
    Word* next = out.add(state, event);
    cascade_.counts.clear();
    const Steps& steps = cascade_.happen(events_[event], which, next, dice_);
    if (which != nullptr) copies_ *= static_cast<double>(which->copies) * dice_.probability();
    if (!steps.empty()) {
      choices_.unfold(next, steps);
      out.removeLast();
      weigh(size_t{id} + 1,
            [&](const Word* outcome, double probability) { out.add(outcome, tag(event, probability)); });
    } else if (!orbits_.empty() || !cascade_.counts.empty() || which != nullptr) {
      if (!orbits_.empty()) orbits_.sort(next);
      count(cascade_.counts, 1);
      out.edges.back().tag = tag(event, 1);
    }
  }

  void followCases(StateId id, const Word* state, uint32_t event, Successors& out) {
    double likeEvents = copies_;
    for (const TimedCase& which : generator_.cases(events_[event], state)) {
      readings_ = which.readings;
      if (which.rate == 0) {
        tag(event, 0);
        continue;
      }
      do {
        copies_ = likeEvents;
        follow(id, state, event, &which, out);
        // Two more for the products with the number of data and with the rate that was read.
        if (events_[event].varies || dice_.roundings() > 0)
          noteRoundings(dice_.roundings() + 2, roundings_.inEvents, findings_.roundings.inEvents);
      } while (dice_.next());
    }
    readings_.clear();
  }

  void count(llvm::ArrayRef<uint32_t> counters, double weight) {
    for (uint32_t counter : counters) {
      if (firings_[counter] == 0) touched_.push_back(counter);
      firings_[counter] += weight;
    }
  }

  // The move for an outcome. It takes the firings counted so far with it. Its key is the number of readings with the
  // event, the probability, the readings, and each counter with its firings.
  uint32_t tag(uint32_t event, double probability) {
    if (probability * copies_ == 1 && touched_.empty() && !events_[event].varies) return event;
    if (probability > 0 && probability * copies_ < leastChance)
      throw LimitError("so many draws follow one another that their probabilities underflow");
    key_.resize(2);
    key_[0] = uint64_t{readings_.size()} << 32U | event;
    key_[1] = std::bit_cast<uint64_t>(probability * copies_);
    for (double reading : readings_) key_.push_back(std::bit_cast<uint64_t>(reading));
    if (touched_.size() > 1) std::ranges::sort(touched_);
    for (uint32_t counter : touched_)
      key_.append({counter, std::bit_cast<uint64_t>(std::exchange(firings_[counter], 0) * copies_)});
    touched_.clear();
    return static_cast<uint32_t>(events_.size()) + moves_.intern(key_);
  }

  template <typename Emit>
  void weigh(size_t place, Emit emit) {
    chances_.assign(choices_.order().size(), 0);
    chances_[0] = 1;
    outcomeChances_.resize(choices_.outcomeCount());
    count(choices_.countsBefore(), 1);
    for (uint32_t choice : choices_.order()) {
      size_t steps = 0;
      for (const Choices::Branch& branch : choices_.branches(choice)) steps += branch.outcome == 0 ? branch.weight : 0;
      double each = chances_[choice] / static_cast<double>(steps);
      for (const Choices::Branch& branch : choices_.branches(choice)) {
        double share = each * branch.weight * branch.probability;
        if (share < leastChance)
          throw LimitError("so many choices follow one another that their probabilities underflow");
        if (branch.toOutcome) outcomeChances_[branch.target] = share;
        if (!branch.toOutcome) chances_[branch.target] += share;
        count(choices_.counts(branch), share);
      }
    }
    if (place < choiceAt_) noteChoice(place, choiceAt_, findings_.choice, competingSteps());
    // A chance has a product and a division for each choice, and an addition for each branch; the firings have one for
    // each count.
    noteRoundings(
        2 * choices_.order().size() + choices_.branchCount() + cascade_.counts.size() + choices_.drawRoundings(),
        roundings_.inSteps, findings_.roundings.inSteps);
    for (uint32_t i = 0; !orbits_.empty() && i < choices_.outcomeCount(); ++i) orbits_.sort(choices_.outcome(i));
    if (place < unlikeAt_) noteChoice(place, unlikeAt_, findings_.unlikeChoice, decisiveSteps(choices_, words_));
    if (choices_.order().size() > 1 || !orbits_.empty()) mergeOutcomes();
    for (uint32_t i = 0; i < choices_.outcomeCount(); ++i) {
      if (outcomeChances_[i] > 0) emit(choices_.outcome(i), outcomeChances_[i]);
    }
  }

  void mergeOutcomes() {
    distinct_.clear();
    firsts_.clear();
    for (uint32_t i = 0; i < choices_.outcomeCount(); ++i) {
      uint32_t id = distinct_.intern({choices_.outcome(i), words_});
      if (id == firsts_.size()) firsts_.push_back(i);
      if (firsts_[id] != i) outcomeChances_[firsts_[id]] += std::exchange(outcomeChances_[i], 0);
    }
  }

  // The steps of a choice after which not all orders end in one state with the same counts; none if all do.
  std::vector<RuleSet> competingSteps() {
    if (choices_.drew()) return decisiveSteps(choices_, words_);
    constexpr double rounding = 1e-9;
    bool matters = std::ranges::any_of(
        touched_, [&](uint32_t i) { return std::abs(firings_[i] - std::round(firings_[i])) > rounding; });
    for (uint32_t i = 1; i < choices_.outcomeCount(); ++i)
      matters |= !sameState(choices_.outcome(i), choices_.outcome(0), words_);
    std::vector<RuleSet> steps;
    for (const Choices::Branch& branch : choices_.branches(0)) steps.push_back(branch.step->rules);
    // Later choices are sorted, which hides that they gave like parts different states.
    matters = matters || (!orbits_.empty() && choices_.order().size() > 1 &&
                          firstAndLastDiffer(cascade_, choices_.stateOf(0), words_));
    return matters ? steps : std::vector<RuleSet>();
  }

  void noteChoice(size_t place, size_t& own, Findings::Choice& shared, std::vector<RuleSet> steps) {
    if (steps.empty()) return;
    own = place;
    std::scoped_lock lock(findings_.mutex);
    if (place < shared.place) shared = {.place = place, .steps = std::move(steps)};
  }

  void noteRoundings(size_t roundings, size_t& own, size_t& shared) {
    if (roundings <= own) return;
    own = roundings;
    std::scoped_lock lock(findings_.mutex);
    shared = std::max(shared, roundings);
  }

  const Generator& generator_;
  llvm::ArrayRef<Event> events_;
  size_t words_;
  Cascade cascade_;
  Orbits orbits_;
  Choices choices_;
  /// For how many events the current one stands.
  double copies_ = 1;
  Findings& findings_;
  SharedInterner::View moves_;
  size_t choiceAt_ = SIZE_MAX;
  size_t unlikeAt_ = SIZE_MAX;
  Roundings roundings_;
  Dice dice_;
  /// Of the current event.
  Readings readings_;
  std::vector<double> firings_;
  llvm::SmallVector<uint32_t, 16> touched_;
  llvm::SmallVector<uint64_t, 16> key_;
  std::vector<double> chances_;
  std::vector<double> outcomeChances_;
  Interner distinct_;
  std::vector<uint32_t> firsts_;
};

void takeFindings(Findings& findings, const Generator& generator, const Orbits& orbits, TimedChain& chain) {
  for (uint32_t event = 0; event < generator.events().size(); ++event)
    chain.moves.push_back({.event = event, .probability = 1, .readings = {}, .firings = {}});
  for (uint32_t id = 0; id < findings.moves.keys().size(); ++id) {
    Interner::Key key = findings.moves.keys()[id];
    TimedChain::Move move{.event = static_cast<uint32_t>(key[0]),
                          .probability = std::bit_cast<double>(key[1]),
                          .readings = {},
                          .firings = {}};
    size_t readings = key[0] >> 32U;
    for (uint64_t reading : key.slice(2, readings)) move.readings.push_back(std::bit_cast<double>(reading));
    for (size_t i = 2 + readings; i < key.size(); i += 2)
      move.firings.emplace_back(key[i], std::bit_cast<double>(key[i + 1]));
    chain.moves.push_back(std::move(move));
  }
  chain.choice = std::move(findings.choice.steps);
  chain.unlikeChoice = std::move(findings.unlikeChoice.steps);
  // One event that stands for several has its rate multiplied.
  chain.roundings = findings.roundings.inEvents + findings.roundings.inSteps + (orbits.empty() ? 0 : 1);
}

// Several data may start after one event. So each state is armed for the first, then for the second, and so on.
void findStarts(const Generator& generator, Expander& expander, const Budget& budget, JourneyChain& chain) {
  constexpr StateId statesPerPoll = 16384;
  const Marks& marks = *generator.marks();
  size_t words = generator.words();
  Successors next(words);
  for (StateId id = 0; id < chain.idle.states.size(); ++id) {
    if (id % statesPerPoll == 0) budget.poll([&] { return "starting journeys in " + withCommas(id) + " states"; });
    for (size_t passed = 0, found = SIZE_MAX; chain.starts.entries.size() != found; ++passed) {
      found = chain.starts.entries.size();
      PackedState armed(chain.idle.states[id], chain.idle.states[id] + words);
      marks.arm(armed.data(), passed);
      next.edges.clear();
      next.states.clear();
      expander.expand(id, armed.data(), next);
      for (size_t i = 0; i < next.edges.size(); ++i) {
        const Word* target = &next.states[i * words];
        if (!marks.armed(target)) chain.starts.entries.push({chain.following.states.insert(target), next.edges[i].tag});
      }
    }
    chain.starts.endRow();
  }
}

}  // namespace

std::vector<double> eventRates(const Generator& generator) {
  std::vector<double> rates;
  for (const Event& event : generator.events()) rates.push_back(event.rate);
  return rates;
}

std::vector<double> TimedChain::paces(const Generator& generator, llvm::ArrayRef<double> eventRates) const {
  std::vector<double> result;
  result.reserve(moves.size());
  for (size_t i = 0; i < moves.size(); ++i) {
    const Event& event = generator.events()[moves[i].event];
    // The first moves are the events as they are, and no edge has such a one of an event that varies.
    bool reads = event.varies && i >= eventRates.size();
    double pace = 1;
    if (reads)
      pace = event.delayed ? moves[i].readings[0]
                           : rateFrom(*generator.circuit().definition(event.rule), moves[i].readings);
    result.push_back(eventRates[moves[i].event] * pace);
  }
  return result;
}

bool TimedChain::fitsRatesOf(const Generator& generator) const {
  std::vector<double> all = paces(generator, eventRates(generator));
  for (size_t i = 0; i < moves.size(); ++i) {
    bool valid = all[i] >= limits::leastRate && all[i] <= limits::greatestRate;
    if (generator.events()[moves[i].event].varies && (moves[i].probability == 0 ? all[i] != 0 : !valid)) return false;
  }
  return true;
}

std::vector<double> TimedChain::rates(llvm::ArrayRef<double> paces) const {
  SREO_INVARIANT(paces.size() == moves.size(), "there is a pace for each move");
  std::vector<double> result;
  result.reserve(moves.size());
  // A move with no edge still needs a rate that the solvers take.
  for (size_t i = 0; i < moves.size(); ++i)
    result.push_back(moves[i].probability > 0 ? paces[i] * moves[i].probability : 1);
  return result;
}

std::vector<double> TimedChain::firingRates(uint32_t counter, llvm::ArrayRef<double> paces) const {
  SREO_INVARIANT(paces.size() == moves.size(), "there is a pace for each move");
  std::vector<double> result(moves.size(), 0);
  for (size_t i = 0; i < moves.size(); ++i) {
    for (auto [which, firings] : moves[i].firings) result[i] += which == counter ? firings * paces[i] : 0;
  }
  return result;
}

StateId TimedChain::deadlock() const {
  const uint64_t* same = std::adjacent_find(rows.starts.begin(), rows.starts.end());
  return same != rows.starts.end() ? static_cast<StateId>(same - rows.starts.begin()) : noState;
}

TimedChain buildTimedChain(const Generator& generator, llvm::ArrayRef<Counter> counted, const Budget& budget,
                           const Orbits& orbits, const LateDraws& late) {
  TimedChain chain{.states = StateTable(generator.words())};
  Findings findings;
  auto makeExpander = [&] {
    return std::make_unique<TimedSuccessors>(generator, counted, orbits, late, findings, budget);
  };
  makeExpander()->start(chain);
  chain.rows = explore(chain.states, budget, makeExpander);
  takeFindings(findings, generator, orbits, chain);
  return chain;
}

JourneyChain buildJourneyChain(const Generator& generator, const Budget& budget, const Orbits& orbits,
                               const LateDraws& late) {
  JourneyChain chain{
      buildTimedChain(generator, {}, budget, orbits, late), {.states = StateTable(generator.words())}, {}};
  Findings findings;
  auto makeExpander = [&] {
    return std::make_unique<TimedSuccessors>(generator, llvm::ArrayRef<Counter>(), orbits, late, findings, budget);
  };
  findStarts(generator, *makeExpander(), budget, chain);
  chain.following.rows = explore(chain.following.states, budget, makeExpander);
  takeFindings(findings, generator, orbits, chain.following);
  for (StateId state = 0; state < chain.following.states.size(); ++state) {
    if (generator.marks()->arrived(chain.following.states[state])) chain.arrived = state;
  }
  return chain;
}

}  // namespace sreo
