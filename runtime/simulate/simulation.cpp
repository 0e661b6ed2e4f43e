#include "runtime/simulate/simulation.h"

#include <cstring>
#include <map>
#include <ostream>

#include <spdlog/fmt/fmt.h>

#include "compiler/graph/measures.h"
#include "runtime/analyse/interval.h"
#include "runtime/reduce/slice.h"
#include "runtime/simulate/rare_atoms.h"
#include "runtime/simulate/statistics.h"
#include "runtime/simulate/stopping.h"
#include "runtime/support/parallel.h"

namespace sreo {
namespace {

constexpr size_t firstReplications = 32;
constexpr size_t mostReplications = 1U << 16U;
// What has not happened in this many events is reported as never seen.
constexpr uint64_t patience = 4'000'000;
// The same for a model in which next to nothing happens, and the end of any run: doublings of the first horizon.
constexpr size_t patientDoublings = 20;
constexpr size_t mostDoublings = 200;
// Six doublings should narrow an interval eightfold, and while a queue is still filling they widen it. If it has kept
// within this factor all along, longer runs do not help.
constexpr size_t stuckStages = 6 * stagesPerDoubling;
constexpr double stuckFactor = 1.5;
// Buffers have stopped filling if their drift is within this share of their content, or of its interval's width.
constexpr double fillShare = 0.02;
constexpr double fillIntervalShare = 0.75;
// A relative spread below this is rounding. It also stands in for a precision of 0.
constexpr double noSpread = 1e-9;

class Simulation {
 public:
  Simulation(const Generator& generator, llvm::ArrayRef<Query> queries, const SimulationOptions& options,
             const Team& team, const Budget& budget)
      : generator_(generator),
        set_(queries),
        options_(options),
        team_(team),
        budget_(budget),
        timed_(budget),
        atoms_(set_.atoms),
        walking_{.ownStreams = options.commonNumbers, .resolution = Histogram::resolutionFor(options.precision)},
        walkers_(budget.threads),
        precision_(options.precision > 0 ? options.precision : noSpread),
        stopping_(precision_, warmUpStages),
        watched_(atomsReadBy(set_, options.targets)),
        rare_(generator, set_, options, precision_, timed_) {
    std::erase_if(watched_, [&](size_t atom) { return !atoms_.atoms()[atom].longRun(); });
    timed_.deadline = std::chrono::steady_clock::now() +
                      std::chrono::microseconds(static_cast<int64_t>(std::min(options.seconds, 1e9) * 1e6));
    hasLongRun_ = std::ranges::any_of(atoms_.atoms(), &Atom::longRun);
    Run pilot(options_.seed, 0);
    Walker walker(generator, atoms_, walking_, budget);
    slowest_ = slowestRate(walker);
    walker.restart(pilot);
    walker.advance(pilot, 1e6 / slowest_, Walker::neverStop, 32 + generator.events().size() / 4);
    firstHorizon_ = pilot.deadlocked || pilot.time.rounded == 0 ? 1 / slowest_ : pilot.time.rounded;
    // Like models then cut their runs at the same times.
    if (options.commonNumbers) firstHorizon_ = std::exp2(std::round(std::log2(firstHorizon_)));
  }

  Simulated run() {
    size_t count = firstReplications;
    for (size_t stage = warmUpStages; collect(count, stage);) {
      double shortfall = assess(stage);
      if (isPatient(stage) && !std::exchange(triedSplitting_, true) && options_.reduce && startSplitting(stage)) {
        std::tie(count, stage) = std::pair(firstReplications, warmUpStages);
        continue;
      }
      // If the time runs out first, the clock has chosen the length, which is fair too.
      if (result_.precise && stopping_.longEnough()) break;
      if (options_.interim && (rare_.empty() || trusted_)) options_.interim(result_);
      budget_.poll([&] {
        return fmt::format("simulating: {} events, {:.1f} times the interval wanted", withCommas(result_.events),
                           shortfall);
      });
      // Runs that end in different closed classes never come to agree; only more of them help. Otherwise few long runs
      // are better than many short ones, whose common bias from the start would not shrink with their interval.
      bool stuck = stuck_ && shortfall > 1 && result_.settled;
      if (stuck && count < mostReplications) {
        count *= 2;
      } else if (++stage > mostDoublings * stagesPerDoubling) {
        break;
      }
    }
    if (result_.replications == 0) {
      throw LimitError(
          fmt::format("the time limit of {} s was reached before there was any estimate", options_.seconds));
    }
    if (!rare_.empty() && !trusted_) return std::move(beforeSplitting_);
    if (!rare_.empty()) result_.reductions = {rare_.describe()};
    return std::move(result_);
  }

 private:
  // Rates that vary are known only as they come, so a short run looks for those.
  double slowestRate(Walker& walker) const {
    constexpr uint64_t eventsLookedAt = 10'000;
    double slowest = HUGE_VAL;
    for (const Event& event : generator_.events()) slowest = event.varies ? slowest : std::min(slowest, event.rate);
    if (std::ranges::any_of(generator_.events(), &Event::varies)) {
      Run run(options_.seed, 0);
      walker.restart(run);
      walker.advance(run, HUGE_VAL, Walker::neverStop, eventsLookedAt);
      slowest = std::min(slowest, walker.slowestVarying());
    }
    return std::isfinite(slowest) ? slowest : 1;
  }

  [[nodiscard]] double horizon(size_t stage) const { return firstHorizon_ * growthAt(stage); }

  [[nodiscard]] bool isPatient(size_t stage) const {
    return triedSplitting_ || result_.events >= patience || stage > patientDoublings * stagesPerDoubling;
  }

  // Every process does the work, and gets the others' messages. Nothing if the time ran out in any of them.
  std::vector<std::string> inTime(llvm::function_ref<void(std::string& message)> work) {
    // Some message must say that this process is done, even if it has nothing to tell.
    std::string message = "+";
    try {
      timed_.checkInterrupt();
      work(message);
    } catch (const LimitError&) {
      if (std::chrono::steady_clock::now() < timed_.deadline) throw;
      message.clear();
    }
    std::vector<std::string> messages = team_.exchange(message);
    if (llvm::is_contained(messages, "")) messages.clear();
    return messages;
  }

  // Runs the pilots. If any succeeds, all that was sampled so far is dropped, as it has chosen what to split.
  bool startSplitting(size_t stage) {
    std::vector<SampledAtom> atoms = sampledAtoms(stage);
    auto events = static_cast<double>(result_.events);
    RareAtoms::Plain plain{.atoms = atoms,
                           .queries = queries_,
                           .events = events,
                           .firstEvents = events / static_cast<double>(result_.replications) / growthAt(stage),
                           .deadlock = result_.deadlock};
    if (inTime([&](std::string& /*message*/) { rare_.learn(plain); }).empty()) rare_.clear();
    if (rare_.empty()) return false;
    beforeSplitting_ = result_;
    beforeSplitting_.precise = false;
    beforeSplitting_.tooRare = true;
    trusted_ = false;
    replications_.clear();
    spreads_.clear();
    stopping_ = StoppingRule(precision_, warmUpStages);
    return true;
  }

  // Brings every replication to a stage. False if the time ran out, here or in another process.
  bool collect(size_t count, size_t stage) {
    while (replications_.size() < count)
      replications_.emplace_back(generator_, atoms_, options_.seed, replications_.size(), firstHorizon_);
    std::vector<Summary> own(count);
    rare_.addReplications(count);
    std::vector<std::string> messages = inTime([&](std::string& message) {
      parallelFor(count, budget_.threads, [&](size_t i, unsigned thread) {
        if (!team_.owns(i)) return;
        if (!walkers_[thread]) walkers_[thread] = std::make_unique<Walker>(generator_, atoms_, walking_, timed_);
        // On this thread's own memory: neighbours in the vector would share cache lines.
        Replication replication = std::move(replications_[i]);
        own[i] = replication.extend(stage, *walkers_[thread], timed_);
        replications_[i] = std::move(replication);
        rare_.extend(i, stage, thread, own[i]);
      });
      for (size_t i = team_.rank(); team_.size() > 1 && i < count; i += team_.size()) own[i].appendTo(message);
    });
    if (messages.empty()) return false;
    summaries_ = std::move(own);
    for (size_t rank = 0; rank < messages.size(); ++rank) {
      llvm::StringRef rest = llvm::StringRef(messages[rank]).drop_front();
      for (size_t i = rank; !rest.empty(); i += team_.size()) summaries_[i] = Summary::read(rest);
    }
    result_.replications = count;
    return true;
  }

  [[nodiscard]] Resampled meanOf(llvm::function_ref<double(const Summary&)> seen) const {
    return resampleMean(summaries_.size(), [&](size_t i) { return seen(summaries_[i]); });
  }

  [[nodiscard]] Resampled valuesOf(size_t index) const {
    const Atom& atom = atoms_.atoms()[index];
    if (atom.statistic == Atom::Statistic::Percentile) {
      auto journey = static_cast<size_t>(llvm::find(atoms_.journeys(), atom.journey) - atoms_.journeys().begin());
      std::vector<Histogram::Buckets> times;
      for (const Summary& summary : summaries_) times.push_back(summary.times[journey]);
      return resamplePercentile(times, atom.time, walking_.resolution);
    }
    Resampled values = meanOf([&](const Summary& summary) { return summary.values[index]; });
    if (atom.kind != Atom::Kind::Journey) return values;
    Resampled bases = meanOf([&](const Summary& summary) { return summary.bases[index]; });
    for (size_t i = 0; i < values.size(); ++i) values[i] /= bases[i];
    return values;
  }

  // An atom's early less its late mean, and its size. That of a ratio is linearised.
  [[nodiscard]] std::pair<Estimate, double> driftOf(size_t index) const {
    double value = meanOf([&](const Summary& summary) { return summary.values[index]; }).front();
    if (atoms_.atoms()[index].kind != Atom::Kind::Journey)
      return {jackknife(meanOf([&](const Summary& summary) { return summary.drifts[index]; })), std::abs(value)};
    double base = meanOf([&](const Summary& summary) { return summary.bases[index]; }).front();
    auto drift = [&](const Summary& summary) {
      return summary.drifts[index] - value / base * summary.baseDrifts[index];
    };
    return {jackknife(meanOf(drift)), value};
  }

  // With no spread to go by: what happens three times on average in such a run is seen at least once in 95% of runs.
  [[nodiscard]] Estimate ruleOfThree(size_t index, double value, size_t stage) const {
    const Atom& atom = atoms_.atoms()[index];
    auto count = static_cast<double>(result_.replications);
    double slack = 3 / (count * (atom.longRun() ? horizon(stage) - horizon(stage - warmUpStages) : growthAt(stage)));
    if (atom.kind == Atom::Kind::Mean || atom.kind == Atom::Kind::Time) slack /= slowest_;
    if (atom.kind == Atom::Kind::Total) slack *= atom.time;
    bool signedValue = atom.kind != Atom::Kind::Before && mayBeNegative(atom.state, generator_.circuit());
    bool probability = atom.kind == Atom::Kind::Before ||
                       (atom.state.isCondition && atom.kind != Atom::Kind::Time && atom.kind != Atom::Kind::Total);
    if (atom.kind == Atom::Kind::Journey) {
      slack /= meanOf([&](const Summary& summary) { return summary.bases[index]; }).front();
      probability = atom.statistic != Atom::Statistic::Latency;
      if (!probability) slack /= slowest_;
    }
    return {value, signedValue ? value - slack : std::max(0.0, value - slack),
            probability ? std::min(1.0, value + slack) : value + slack};
  }

  [[nodiscard]] std::vector<SampledAtom> sampledAtoms(size_t stage) const {
    std::vector<SampledAtom> atoms(atoms_.atoms().size());
    for (size_t i = 0; i < atoms.size(); ++i) {
      const Atom& atom = atoms_.atoms()[i];
      atoms[i].values = valuesOf(i);
      Estimate estimate = atoms[i].interval = jackknife(atoms[i].values);
      // No datum has made its journey yet.
      atoms[i].flat = atom.kind == Atom::Kind::Journey && std::isnan(estimate.value);
      if (!std::isfinite(estimate.value) || atom.statistic == Atom::Statistic::Percentile) continue;
      atoms[i].flat = estimate.upper - estimate.lower <= noSpread * std::abs(estimate.value);
      if (atoms[i].flat) atoms[i].interval = ruleOfThree(i, estimate.value, stage);
    }
    return atoms;
  }

  [[nodiscard]] bool hasSettled(size_t stage) const {
    Estimate filling = jackknife(meanOf([](const Summary& summary) { return summary.fillDrift; }));
    double content = meanOf([](const Summary& summary) { return summary.fill; }).front();
    if (std::abs(filling.value) > std::max(fillIntervalShare * (filling.upper - filling.lower), fillShare * content))
      return false;
    return std::ranges::all_of(watched_, [&](size_t atom) {
      auto [drift, size] = driftOf(atom);
      // Twice the half-width, so that chance alone does not keep one of many queries waiting.
      double allowed = std::max(drift.upper - drift.lower, precision_ / 2 * size);
      const RareAtom* rare = rare_.find(atom);
      return !(std::abs(drift.value) > allowed) &&
             (rare != nullptr ? rare->longEnough(stage) : horizon(stage) * slowest_ >= slowestEvents);
    });
  }

  // Whether an interval that is too wide has had the same spread for many stages.
  bool isStuck(size_t stage, llvm::ArrayRef<SampledQuery> queries) {
    std::vector<double>& now = spreads_[stage];
    now.clear();
    for (size_t target : options_.targets) {
      Estimate estimate = queries[target].answer.estimate;
      now.push_back(queries[target].looseness * std::abs(estimate.value) *
                    std::sqrt(static_cast<double>(result_.replications)));
      if (!std::isnormal(now.back()))
        now.back() = queries[target].looseness * std::sqrt(static_cast<double>(result_.replications));
    }
    while (spreads_.begin()->first + stuckStages < stage) spreads_.erase(spreads_.begin());
    for (size_t i = 0; i < now.size() && spreads_.size() > stuckStages; ++i) {
      auto alike = [&](const auto& then) {
        return then.second[i] <= stuckFactor * now[i] && now[i] <= stuckFactor * then.second[i];
      };
      if (queries[options_.targets[i]].looseness > precision_ && std::ranges::all_of(spreads_, alike)) return true;
    }
    return false;
  }

  // Fills in the result, and returns by what factor the widest interval is too wide.
  double assess(size_t stage) {
    std::vector<SampledAtom> atoms = sampledAtoms(stage);
    trusted_ = rare_.trusted(atoms);
    result_ = {.settled = trusted_ && hasSettled(stage),
               .replications = result_.replications,
               .horizon = hasLongRun_ ? horizon(stage) : 0};
    for (const Summary& summary : summaries_) {
      result_.events += static_cast<uint64_t>(summary.events);
      result_.deadlock |= summary.deadlock;
      result_.chose |= summary.chose;
    }
    std::vector<SampledQuery>& queries = queries_ = estimateQueries(set_, atoms, result_.replications);
    queries.resize(askedCount(set_.queries));
    rare_.relax(queries);
    auto looseness = [&] {
      // What splitting has not seen yet is known to happen.
      double worst = rare_.missing(atoms) ? 1 : 0;
      for (size_t target : options_.targets) worst = std::max(worst, queries[target].looseness);
      return worst;
    };
    stuck_ = isStuck(stage, queries);
    stopping_.observe(stage, growthAt(stage) * static_cast<double>(result_.replications), looseness(), queries);
    for (const SampledQuery& query : queries) {
      result_.answers.push_back(query.answer);
      result_.unseen.push_back(query.unseen);
    }

    bool patient = isPatient(stage);
    bool waiting = !patient && std::ranges::any_of(options_.targets, [&](size_t i) { return queries[i].unseen; });
    double shortfall = looseness() / precision_;
    result_.precise = shortfall <= 1 && result_.settled && !waiting && (options_.precision > 0 || patient);
    return shortfall;
  }

  const Generator& generator_;
  QuerySet set_;
  const SimulationOptions& options_;
  const Team& team_;
  const Budget& budget_;
  Budget timed_;
  const AtomSet& atoms_;
  Walker::Options walking_;
  std::vector<std::unique_ptr<Walker>> walkers_;
  double precision_;
  StoppingRule stopping_;
  /// By recent stage and target: the spread of one replication.
  std::map<size_t, std::vector<double>> spreads_;
  bool stuck_ = false;
  std::vector<size_t> watched_;
  std::vector<Replication> replications_;
  std::vector<Summary> summaries_;
  double slowest_ = HUGE_VAL;
  double firstHorizon_ = 0;
  bool hasLongRun_ = false;
  Simulated result_;
  /// Those of the last stage.
  std::vector<SampledQuery> queries_;

  bool triedSplitting_ = false;
  RareAtoms rare_;
  bool trusted_ = false;
  Simulated beforeSplitting_;
};

}  // namespace

Simulated simulate(const Circuit& circuit, llvm::ArrayRef<Query> queries, const SimulationOptions& options,
                   const Team& team, const Budget& budget) {
  std::optional<Slice> part = options.reduce ? slice(circuit, queries) : std::nullopt;
  const Circuit& kept = part ? part->circuit : circuit;
  if (part) queries = part->queries;
  Generator generator(kept, sightForSimulation(kept, queries));
  if (options.prepared) options.prepared();
  Simulated result = Simulation(generator, queries, options, team, budget).run();
  if (part) result.reductions.insert(result.reductions.begin(), part->describe());
  result.deadlock &= !part;  // The rest of the circuit may go on.
  return result;
}

std::string shortfallOf(const Simulated& result, const SimulationOptions& options) {
  if (result.tooRare)
    return fmt::format("a rare event could not be estimated in {:g} s, so the figures above are those of plain runs",
                       options.seconds);
  if (result.precise || (options.precision == 0 && result.settled)) return "";
  if (result.settled)
    return fmt::format("the precision of {:g}% was not met in {:g} s", 100 * options.precision, options.seconds);
  return fmt::format("the runs had not settled after {:g} s, so the figures above may be far off", options.seconds);
}

void writeTrace(const Circuit& circuit, uint64_t seed, uint64_t events, std::ostream& out, const Budget& budget) {
  Generator generator(circuit, sightForSimulation(circuit, {}));
  AtomSet nothing({});
  Walker walker(generator, nothing, {}, budget);
  walker.trace = [&](double time, const std::string& what) { out << fmt::format("{:>14.6f}  {}\n", time, what); };
  Run run(seed, 0);
  walker.restart(run);
  walker.advance(run, HUGE_VAL, Walker::neverStop, events);
  if (run.deadlocked) out << "deadlock: nothing more can happen\n";
}

}  // namespace sreo
