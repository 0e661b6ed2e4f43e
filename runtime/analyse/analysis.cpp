#include "runtime/analyse/analysis.h"

#include <algorithm>
#include <cmath>

#include <llvm/Support/MathExtras.h>
#include <spdlog/fmt/fmt.h>
#include <spdlog/fmt/ranges.h>

#include "compiler/graph/measures.h"
#include "runtime/analyse/bounds.h"
#include "runtime/analyse/journeys.h"
#include "runtime/analyse/trace.h"

namespace sreo {
namespace {

// Atoms are solved to these relative errors in turn, until the answers are as precise as promised. The first leaves
// room for rounding alone, or for a quotient of two; arithmetic that magnifies errors needs the second; the last is
// near what doubles allow, and is tried only to settle a comparison.
constexpr double toleranceForAtoms = 0.9 * promisedError;
constexpr double toleranceForArithmetic = 0.3 * promisedError;
constexpr double tightTolerance = 1e-9;
constexpr double tightestTolerance = 1e-11;
// Iteration still reaches this on most chains.
constexpr double finestForDifferences = 1e-10;

// The value under uniform choice may lie this far outside the extremes: relative, for the errors of both, and
// absolute, for the transient extremes, which are not precise in relative terms near zero.
constexpr double extremesRelativeSlack = 10 * promisedError;
constexpr double extremesTransientSlack = 1e-9;

std::vector<std::vector<double>> ratesOf(const Inquiry& inquiry) {
  std::vector<std::vector<double>> rates;
  for (const Reduction::Part& part : inquiry.reduction.parts()) rates.push_back(eventRates(part.generator));
  return rates;
}

// The largest error of an answer relative to its own value, which for a difference may be far more than was promised.
double largestOwnError(llvm::ArrayRef<Answer> answers) {
  double largest = 0;
  for (const Answer& answer : answers) {
    auto [value, lower, upper] = answer.estimate;
    double error = std::max(upper - value, value - lower);
    if (std::isfinite(value) && error > vanishingError) largest = std::max(largest, error / std::abs(value));
  }
  return largest;
}

bool onlyAtoms(llvm::ArrayRef<Query> queries) {
  return std::ranges::all_of(queries, [](const Query& query) { return query.term.op == Term::Op::Atom; });
}

Quantity sumOf(const Quantity& a, const Quantity& b) {
  Term sum = Term::apply(Term::Op::Add, Term::leaf(Term::Op::Atom, 0), Term::leaf(Term::Op::Atom, 1));
  return evaluate(sum, [&](const Term& leaf) { return leaf.index == 0 ? a : b; });
}

// Uniform choice is one of the schedulers, so its value checks the extremes, and may widen them by a rounding.
Range checkedAgainst(const Quantity& uniform, const Atom& atom, Range extremes) {
  double value = uniform.estimate.value;
  if (std::isnan(value)) return extremes;
  double slack = extremesRelativeSlack * uniform.scale;
  switch (atom.kind) {
    case Atom::Kind::Throughput:
    case Atom::Kind::Mean:
    case Atom::Kind::Total:
    case Atom::Kind::Firings:
    case Atom::Kind::Before:
    case Atom::Kind::Journey:
    case Atom::Kind::Time: slack += vanishingError; break;
    case Atom::Kind::At:
    case Atom::Kind::Reach: slack += extremesTransientSlack * std::max(1.0, std::abs(extremes.greatest)); break;
  }
  if (value < extremes.least - slack || value > extremes.greatest + slack)
    throw LimitError("the precision was not met: rounding hides which scheduler is the extreme one");
  return {std::min(extremes.least, value), std::max(extremes.greatest, value)};
}

}  // namespace

Analysis::Analysis(std::shared_ptr<const Inquiry> inquiry, const Budget& budget) : inquiry_(std::move(inquiry)) {
  size_t found = 0;
  for (const Reduction::Part& part : inquiry_->reduction.parts()) {
    counted_.push_back(AtomSet(part.queries).counted());
    const TimedChain& chain =
        chains_.emplace_back(buildTimedChain(part.generator, counted_.back(), budget, part.orbits, part.late));
    budget.log(fmt::format("timed chain: {} states, {} transitions, {} bytes to a state", chain.states.size(),
                           chain.rows.entries.size(), sizeof(Word) * part.generator.words()));
    found += chain.states.size();
    journeys_.emplace_back();
    for (const Reduction::Marked& marked : part.journeys) {
      const TimedChain& following =
          journeys_.back()
              .emplace_back(buildJourneyChain(marked.generator, budget, marked.orbits, marked.late))
              .following;
      budget.log(
          fmt::format("journey: {} states, {} transitions", following.states.size(), following.rows.entries.size()));
      found += following.states.size();
    }
    budget.checkStates(found, [&] { return "exploring " + counted(chains_.size(), "independent part"); });
  }
}

Analysis Analysis::of(const Circuit& circuit, const std::vector<Query>& queries, AnalysisOptions options,
                      const Budget& budget) {
  Reduction::Allowed allowed = options.reductions();
  {
    Analysis analysis(std::make_shared<const Inquiry>(circuit, queries, allowed), budget);
    const Reduction& reduction = analysis.inquiry().reduction;
    if (!(reduction.sliced() || reduction.drawsLate()) || !analysis.canDeadlock()) return analysis;
  }
  allowed.slicing = allowed.lateDraws = false;
  return {std::make_shared<const Inquiry>(circuit, queries, allowed), budget};
}

bool Analysis::serves(const Inquiry& other) const {
  if (!inquiry_->reduction.sameChainsAs(other.reduction)) return false;
  for (size_t part = 0; part < chains_.size(); ++part) {
    AtomSet atoms(other.reduction.parts()[part].queries, counted_[part]);
    if (atoms.counted().size() > counted_[part].size()) return false;
    if (!chains_[part].fitsRatesOf(other.reduction.parts()[part].generator)) return false;
  }
  return true;
}

Answered Analysis::answer(AnalysisOptions options, const Budget& budget) const {
  return solve({.inquiry = *inquiry_, .order = inquiry_->set.order, .rates = ratesOf(*inquiry_), .options = options},
               budget);
}

Answered Analysis::answerAlone(AnalysisOptions options, const Budget& budget) {
  return solve({.inquiry = *inquiry_,
                .order = inquiry_->set.order,
                .rates = ratesOf(*inquiry_),
                .options = options,
                .unshared = &chains_},
               budget);
}

Answered Analysis::answerFor(const Inquiry& other, AnalysisOptions options, std::vector<WarmStart>& warm,
                             const Budget& budget) const {
  warm.resize(chains_.size());
  return solve({.inquiry = other, .order = other.set.order, .rates = ratesOf(other), .options = options, .warm = &warm},
               budget);
}

double Analysis::valueWith(size_t query, size_t part, std::vector<double> rates, const Budget& budget) const {
  std::vector<size_t> order = inquiry_->set.neededBy(query);
  Task task{.inquiry = *inquiry_, .order = order, .rates = ratesOf(*inquiry_)};
  task.rates[part] = std::move(rates);
  return solve(task, budget).answers[query].estimate.value;
}

Answered Analysis::solve(const Task& task, const Budget& budget) const {
  const QuerySet& set = task.inquiry.set;
  bool plain =
      std::ranges::all_of(task.order, [&](size_t i) { return onlyAtoms(set.queries[i]); }) &&
      std::ranges::all_of(task.inquiry.reduction.parts(), [](const auto& part) { return onlyAtoms(part.queries); });
  Combined combined;
  for (double tolerance : {plain ? toleranceForAtoms : toleranceForArithmetic, tightTolerance, tightestTolerance}) {
    if (tolerance == tightestTolerance && !combined.closeComparison) break;
    AtomValues values = atomValues(task, tolerance, budget);
    combined = combine(set, task.order, values.values, task.options.certify, budget);
    if (!combined.shortfall.empty()) continue;
    if (!plain && !task.options.certify) sharpen(task, tolerance, combined, budget);
    if (task.options.bounds) {
      std::vector<Range> extremes = atomExtremes(task, values.values, budget);
      for (size_t i = 0; i < extremes.size(); ++i)
        extremes[i] = checkedAgainst(values.values[i], set.atoms.atoms()[i], extremes[i]);
      addBounds(set, extremes, combined.answers);
    }
    combined.answers.resize(askedCount(set.queries));
    return {std::move(combined.answers), values.closedClasses};
  }
  std::string why = "the precision was not met: " + combined.shortfall;
  if (combined.closeComparison) throw Undecided(why);
  throw LimitError(why);
}

void Analysis::sharpen(Task task, double tolerance, Combined& combined, const Budget& budget) const {
  double error = largestOwnError(combined.answers);
  if (error <= promisedError || tolerance <= finestForDifferences) return;
  task.optional = true;
  try {
    double finer = std::max(tolerance * toleranceForArithmetic / error, finestForDifferences);
    Combined sharper = combine(task.inquiry.set, task.order, atomValues(task, finer, budget).values, false, budget);
    if (sharper.shortfall.empty()) combined = std::move(sharper);
  } catch (const LimitError& limit) {
    budget.log(std::string("a difference keeps its first value, as ") + limit.what());
  }
}

AtomValues Analysis::atomValues(const Task& task, double tolerance, const Budget& budget) const {
  const QuerySet& set = task.inquiry.set;
  std::vector<bool> wanted(set.atoms.atoms().size(), false);
  for (size_t query : task.order) {
    set.queries[query].term.forEachLeaf([&](const Term& leaf) {
      if (leaf.op == Term::Op::Atom) wanted[set.atoms.index(query, leaf)] = true;
    });
  }
  if (task.options.bounds) wanted.assign(wanted.size(), true);

  AtomValues whole{std::vector<Quantity>(wanted.size())};
  std::vector<bool> begun(wanted.size(), false);
  for (size_t index = 0; index < chains_.size(); ++index) {
    const Reduction::Part& part = task.inquiry.reduction.parts()[index];
    std::vector<Query> queries;
    std::vector<size_t> sources;
    for (size_t i = 0; i < part.queries.size(); ++i) {
      if (!wanted[part.sources[i]]) continue;
      queries.push_back(part.queries[i]);
      sources.push_back(part.sources[i]);
    }
    if (queries.empty()) continue;
    AtomSet atoms(queries, counted_[index]);
    Precision precision{.tolerance = tolerance,
                        .certify = task.options.certify,
                        .method = task.options.method,
                        .optional = task.optional,
                        .warm = task.warm != nullptr ? &(*task.warm)[index] : nullptr,
                        .unshared = task.unshared != nullptr ? &(*task.unshared)[index].rows : nullptr};
    AtomValues own = solveAtoms(atoms, part.generator, chains_[index], task.rates[index], precision, budget);
    for (size_t i = 0; i < part.journeys.size(); ++i)
      solveJourney(atoms, part.journeys[i].generator, journeys_[index][i], task.rates[index], precision, budget, own);
    whole.closedClasses = llvm::SaturatingMultiply(whole.closedClasses, own.closedClasses);
    for (size_t i = 0; i < queries.size(); ++i) {
      Quantity share = evaluate(queries[i].term, [&](const Term& leaf) { return own.values[atoms.index(i, leaf)]; });
      whole.values[sources[i]] = begun[sources[i]] ? sumOf(whole.values[sources[i]], share) : share;
      begun[sources[i]] = true;
    }
  }
  return whole;
}

// A scheduler can take each part to its own extreme, so the extremes add up too.
std::vector<Range> Analysis::atomExtremes(const Task& task, llvm::ArrayRef<Quantity> uniform,
                                          const Budget& budget) const {
  std::vector<Range> whole(task.inquiry.set.atoms.atoms().size(), {0, 0});
  std::vector<bool> uncovered(whole.size(), false);
  for (size_t index = 0; index < chains_.size(); ++index) {
    const Reduction::Part& part = task.inquiry.reduction.parts()[index];
    if (part.queries.empty()) continue;
    SREO_INVARIANT(onlyAtoms(part.queries), "bounds are never averaged over like parts");
    AtomSet atoms(part.queries);
    std::vector<std::optional<Range>> own =
        boundAtoms(part.generator, part.orbits, atoms, task.rates[index], task.options.method, budget);
    for (size_t i = 0; i < part.queries.size(); ++i) {
      std::optional<Range> found = own[atoms.index(i, part.queries[i].term)];
      if (!found && !choiceIn(index).empty()) {
        throw LimitError(
            fmt::format("--bounds cannot cover {} where steps compete, as {} does; leave the flag out, or that query",
                        part.queries[i].atoms[0].kind == Atom::Kind::Journey ? "a journey" : "total or firings",
                        part.generator.describe(choiceIn(index).front())));
      }
      uncovered[part.sources[i]] = !found;
      Range share = found.value_or(Range{0, 0});
      whole[part.sources[i]].least += share.least;
      whole[part.sources[i]].greatest += share.greatest;
    }
  }
  // With no choice to make, all schedulers agree.
  for (size_t i = 0; i < whole.size(); ++i) {
    if (uncovered[i]) whole[i] = {uniform[i].estimate.value, uniform[i].estimate.value};
  }
  return whole;
}

size_t Analysis::states() const {
  size_t total = 0;
  for (const TimedChain& chain : chains_) total += chain.states.size();
  return total;
}

size_t Analysis::transitions() const {
  size_t total = 0;
  for (const TimedChain& chain : chains_) total += chain.rows.entries.size();
  for (const std::vector<JourneyChain>& journeys : journeys_) {
    // Following one costs about as much as this many solves of its size.
    constexpr size_t solvesPerJourney = 10;
    for (const JourneyChain& journey : journeys) total += solvesPerJourney * journey.following.rows.entries.size();
  }
  return total;
}

bool Analysis::canDeadlock() const {
  return std::ranges::all_of(chains_, [](const TimedChain& chain) { return chain.deadlock() != noState; });
}

std::vector<std::string> Analysis::deadlockTrace() const {
  std::vector<std::string> lines;
  std::vector<std::string> ends;
  for (size_t index = 0; index < chains_.size(); ++index) {
    const Reduction::Part& part = inquiry_->reduction.parts()[index];
    Trace trace = traceTo(part.generator, part.orbits, chains_[index], chains_[index].deadlock());
    llvm::append_range(lines, trace.lines);
    ends.push_back(trace.end);
  }
  lines.push_back(fmt::format("stuck in {}", fmt::join(ends, "; ")));
  return lines;
}

bool Analysis::hasChoice() const {
  for (size_t part = 0; part < chains_.size(); ++part) {
    if (!chains_[part].choice.empty() || !choiceIn(part).empty()) return true;
  }
  return false;
}

llvm::ArrayRef<RuleSet> Analysis::choiceIn(size_t part) const {
  const TimedChain& chain = chains_[part];
  llvm::ArrayRef<RuleSet> steps =
      inquiry_->reduction.parts()[part].tellsLikePartsApart ? chain.choice : chain.unlikeChoice;
  // Two orders may end alike, and yet put the marked datum in different places.
  for (const JourneyChain& journey : journeys_[part]) {
    if (steps.empty()) steps = journey.following.unlikeChoice;
  }
  return steps;
}

std::vector<std::string> Analysis::competingSteps() const {
  std::vector<std::string> steps;
  for (size_t index = 0; index < chains_.size() && steps.empty(); ++index) {
    const Reduction::Part& part = inquiry_->reduction.parts()[index];
    if (part.queries.empty()) continue;
    for (const RuleSet& step : choiceIn(index)) steps.push_back(part.generator.describe(step));
  }
  return steps;
}

}  // namespace sreo
