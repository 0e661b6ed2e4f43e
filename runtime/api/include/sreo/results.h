// What a project answers. Each figure carries what is known of its error.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "sreo/control.h"
#include "sreo/requests.h"

namespace sreo::api {

/// The answer to a condition.
struct SREO_EXPORT Truth {
  enum class Ground : unsigned char {
    /// The ranges of what it compares settle it.
    Clear,
    /// Two sides are equal within the precision, and count as equal.
    Tie,
    /// A simulation's intervals leave it open; `holds` follows the estimates.
    Undecided,
    /// It holds for every scheduler, or fails for some.
    Schedulers,
    /// It holds under uniform choice, but the bounds are too wide to show that it does for every scheduler.
    NotShown,
  };

  bool holds = false;
  Ground ground = Ground::Clear;
  /// Of a comparison: the two values compared.
  std::vector<double> sides = {};
  /// As for a figure.
  bool approximate = false;

  /// Such as "holds" or "fails for some scheduler".
  [[nodiscard]] std::string text() const;
};

/// The answer to a query.
struct SREO_EXPORT Figure {
  /// What the range from `lower` to `upper` is.
  enum class Range : unsigned char {
    /// A bound on the error of the method.
    Bounded,
    /// An estimate of that error, where a horizon is long beside the fastest rate.
    Estimated,
    /// Proved by an independent check, rounding included.
    Certified,
    /// A 95% confidence interval.
    Confidence,
  };
  struct Extremes {
    double least;
    double greatest;
    /// They hold, but no scheduler need reach them.
    bool enclosure;
  };

  std::string query = {};
  /// With competing steps equally likely. Infinite for a time that may never come, NaN for 0 / 0, and 1 or 0 for a
  /// condition.
  double value = 0;
  double lower = 0;
  double upper = 0;
  Range range = Range::Bounded;
  /// Over all schedulers, if `bounds` were asked for.
  std::optional<Extremes> schedulers = {};
  /// In a simulation, something that it counts never happened or never varied.
  bool unseen = false;
  /// Set for a condition, except in the columns of a sweep.
  std::optional<Truth> truth = {};
  /// It is that of a model in which stages stand in for other delays. Its range does not cover the error of that.
  bool approximate = false;

  /// The larger distance from the value to an end of its range.
  [[nodiscard]] double error() const;
  /// As the commands print it, such as `0.25`, `≈ 0.25`, `0.25 ± 0.0021` or `never seen (< 3e-06)`.
  [[nodiscard]] std::string text() const;
};

/// What `measured` read.
struct Measured {
  std::string file;
  /// Empty if the file has no header.
  std::string column;
  std::size_t count;
  double mean;
  double deviation;
};

/// What an analysis and a simulation have in common.
struct Report {
  struct Cell {
    /// An index into `measures`, or else what to say instead.
    std::optional<std::size_t> figure;
    std::string text;
  };
  struct Row {
    std::string name;
    std::vector<Cell> cells;
  };
  struct Table {
    /// The first is that of the rows' names.
    std::vector<std::string> headings;
    std::vector<Row> rows;
  };

  std::string model;
  /// In the order asked.
  std::vector<Figure> measures;
  /// Each has a `truth`.
  std::vector<Figure> requirements;
  /// One for each requirement that does not hold, at its place.
  std::vector<Message> unmet;
  /// Where the design is probably not what its author meant.
  std::vector<Message> warnings;
  /// How the commands lay out the measures.
  std::vector<Table> tables;
  /// What was left out or counted together, a line each.
  std::vector<std::string> reductions;
  /// It can reach a state in which nothing more happens.
  bool deadlock = false;
  /// Steps compete, and were taken as equally likely.
  bool uniformChoice = false;
  /// Every figure is.
  bool approximate = false;
  std::vector<Measured> measured;
  /// Those that its queries are about, each as in a `LatencyRequest`.
  std::vector<std::string> journeys;
};

struct Bottleneck {
  struct Rate {
    /// Such as `buf.take` or `writer a`.
    std::string name;
    /// By how many per cent the measure rises if the rate rises by one.
    double elasticity;
  };

  std::string measure;
  /// Largest effect first. Empty if the measure is zero or not finite.
  std::vector<Rate> rates;
};

struct AnalysisResult : Report {
  /// The states in which time passes, as solved.
  std::size_t states = 0;
  /// With more than one, long-run figures weigh each by the chance of ending in it.
  std::size_t closedClasses = 1;
  /// The steps of a choice that can change a figure. There is none if only like parts compete, and no query tells them
  /// apart.
  std::vector<std::string> competingSteps;
  /// With `deadlock`: a shortest way there.
  std::vector<std::string> trace;
  /// The range of some figure is only `Estimated`.
  bool estimatedError = false;
  std::optional<Bottleneck> bottleneck;
  /// A full report left the bottleneck out for its cost.
  bool bottleneckSkipped = false;
  /// `bounds` were asked for.
  bool overSchedulers = false;
};

struct SimulationResult : Report {
  std::uint64_t events = 0;
  std::size_t replications = 0;
  double horizon = 0;
  /// The precision was met.
  bool precise = false;
  /// The early and the late parts of the runs agree.
  bool settled = false;
  /// Why the figures fall short of what was asked; empty if they do not.
  std::string shortfall;
};

struct LatencyResult {
  struct Percentile {
    double percent;
    Figure time;
  };

  std::string model;
  std::string journey;
  Figure delivered;
  Figure mean;
  /// In rising order, and closer together in the tail.
  std::vector<Percentile> percentiles;
  std::vector<Message> warnings;
  /// As for a simulation.
  std::string shortfall;
};

struct SweepResult {
  struct Point {
    enum class Outcome : unsigned char { Solved, BadInput, Limit };

    /// Its place in the grid, and its value of each constant.
    std::size_t index = 0;
    std::vector<double> constants = {};
    Outcome outcome = Outcome::Solved;
    std::string error = {};
    /// By query; none unless it was solved.
    std::vector<Figure> figures = {};
    /// Every `require` holds.
    bool holds = false;
    /// That follows a simulation's estimates, whose intervals leave it open.
    bool undecided = false;
    bool approximate = false;
  };

  /// The values are in the order in which they were taken.
  std::vector<Over> over;
  std::vector<std::string> queries;
  bool hasRequirements = false;
  /// With `find`, or an objective of constants alone, none beyond the first that holds.
  std::vector<Point> points;
  /// False if it was cancelled; `points` are then those finished.
  bool complete = true;
  /// It is complete, and no point met a limit.
  bool conclusive = true;
  /// How many points were not solved.
  std::size_t failed = 0;
  /// With `find`, `least` or `greatest`: an index into `points`. None if no point holds, or if the sweep is not
  /// conclusive.
  std::optional<std::size_t> found;
  /// With `least` or `greatest`: its place among the queries.
  std::optional<std::size_t> objective;
  /// After a bisection: the point just across the boundary from `found`. It was assumed that there is no other
  /// boundary. None if both ends hold, or neither.
  std::optional<std::size_t> across;
  /// Some point is.
  bool approximate = false;
};

struct SREO_EXPORT Size {
  std::size_t states = 0;
  std::size_t interactive = 0;
  std::size_t markovian = 0;

  /// "6 states, 2 interactive, 5 Markovian".
  [[nodiscard]] std::string text() const;
};

struct BuildResult {
  /// Before `clean`, an instantaneous phase is a delay of infinite rate.
  StateGraph graph;
  Size size;
  /// The most states that any stage had.
  std::size_t largest;
  /// It is deployed and clean, so queries can be asked about it.
  bool takesQueries;
  /// Stages stand in for a delay that has none.
  bool approximate = false;
};

/// The first states of a model.
struct StateListing {
  struct State {
    /// As (R, T, E, D, Q); empty if the model is only labels and rates.
    std::string description;
    std::vector<StateGraph::Step> steps;
    std::vector<StateGraph::Rate> rates;
    std::vector<StateGraph::Chance> chances;
  };

  std::vector<State> states;
  /// There are more.
  bool cut = false;
  /// Of the whole, if that had to be built.
  std::optional<Size> size;
};

struct EquivalenceResult {
  bool equivalent = true;
  /// If not: what happens from the initial states on, a line each, what then differs, and each model's state there.
  std::vector<std::string> run = {};
  std::string difference = {};
  std::vector<std::string> states = {};
  /// In one of them, stages stand in for a delay that has none.
  bool approximate = false;
};

/// A continuous-time Markov chain, with competing steps equally likely.
struct ChainResult {
  /// One `throughput` or `mean`, for example, of a query.
  struct Reward {
    /// The query or, if that has several, such as `part 1 of lost`.
    std::string text;
    /// By state: the reward per unit of time, or 1 where a condition holds.
    std::vector<double> values;
  };

  /// In compressed rows: the transitions of state i are those from `starts[i]` up to `starts[i + 1]`. None is a loop.
  std::vector<std::int64_t> starts;
  std::vector<std::int64_t> targets;
  std::vector<double> rates;
  std::size_t initial = 0;
  /// The initial state was added to stand for a draw or a choice at time 0, so only long-run values hold from it.
  bool startAdded = false;
  std::vector<Reward> rewards;
  /// If asked for: by state, the share of time spent in it, each within `longRunError`, relative, if above 1e-300.
  std::vector<double> longRun;
  double longRunError = 0;
  std::vector<std::string> warnings;
  /// Stages stand in for a delay that has none.
  bool approximate = false;
};

struct ExportResult {
  std::size_t states = 0;
  /// What a reader of the format is known to refuse.
  std::vector<std::string> warnings = {};
  /// All else is done, so it fails only if it is cancelled. The `cancel` flag and callbacks must still be alive.
  Writer write = {};
  /// Stages stand in for a delay that has none.
  bool approximate = false;
};

}  // namespace sreo::api
