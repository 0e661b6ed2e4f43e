// What can be asked of a project. A `model` is a MODEL as on the command line; an empty one is the default.
#pragma once

#include <cstdint>
#include <functional>
#include <iosfwd>
#include <optional>
#include <string>
#include <vector>

#include "sreo/sreo.h"

namespace sreo::api {

/// Streams some output.
using Writer = std::function<void(std::ostream&)>;

struct BuildRequest {
  std::string model = {};
  std::optional<Bisimulation> minimise = {};
  /// Find quotients without building the whole model, where its structure allows.
  bool reduce = true;
};

struct EquivalenceRequest {
  std::string left = {};
  std::string right = {};
  Bisimulation bisimulation = Bisimulation::Strong;
  /// As in a `BuildRequest`.
  bool reduce = true;
};

/// How exact figures are found.
struct Solving {
  /// Add the least and the greatest value over all schedulers.
  bool bounds = false;
  /// Prove each range.
  bool certify = false;
  /// Use slicing, independence and symmetry.
  bool reduce = true;
};

struct AnalysisRequest {
  enum class Scope : unsigned char {
    /// The queries and the requirements. With no query: every port, labelled channel and measure, and the bottleneck
    /// if it costs little.
    Report,
    /// The same, but never a bottleneck that was not asked for.
    Figures,
    /// The queries, or else the deployment's measures, and the requirements.
    Measures,
    /// The queries alone.
    Queries,
  };

  std::string model = {};
  std::vector<std::string> queries = {};
  Scope scope = Scope::Report;
  Solving solving = {};
  /// Rank the rates by their effect on this query.
  std::string bottleneck = {};
};

struct SimulationResult;

struct SimulationRequest {
  std::string model = {};
  /// With none, all that the full report has.
  std::vector<std::string> queries = {};
  std::uint64_t seed = 1;
  /// The half-width wanted, relative. If neither it nor `seconds` is set, it is 0.01, or 0.1 for what only splitting
  /// sees.
  std::optional<double> precision = {};
  /// When to stop with the figures so far; 60 if it is not set.
  std::optional<double> seconds = {};
  /// Leave out what cannot affect the queries, and split the runs for what is rare.
  bool reduce = true;
  /// If set, it is handed a writer of the first `traceEvents` events of a run, before the simulation starts.
  std::function<void(const Writer&)> trace = {};
  std::uint64_t traceEvents = 1000;
  /// If set, only so many of the queries, from the first, must reach the precision, and no `require` is judged.
  std::optional<std::size_t> leading = {};
  /// If set, it is shown the figures so far each time that the runs go on. They may not have settled.
  std::function<void(const SimulationResult&)> interim = {};
};

/// How figures are estimated, where they could be solved for. Each is as in a `SimulationRequest`.
struct Sampling {
  std::uint64_t seed = 1;
  std::optional<double> precision = {};
  std::optional<double> seconds = {};
};

struct LatencyRequest {
  std::string model = {};
  /// Its start and its finish, as in `a, z`.
  std::string journey = {};
  /// If set, it is simulated.
  std::optional<Sampling> sampling = {};
};

/// A constant, and the values that a sweep gives it.
struct SREO_EXPORT Over {
  std::string name;
  std::vector<double> values;
  /// The two values are the ends of a range, in which `find` looks for the boundary by bisection.
  bool bisected = false;

  /// From `name=FROM..TO`, `name=FROM..TO:STEP`, `name=FROM..TO:auto` or `name=A,B,C`.
  static Over parse(const std::string& text);
};

struct SweepRequest {
  std::string model = {};
  /// The last one changes fastest.
  std::vector<Over> over = {};
  /// With none, the deployment's measures, or else its ports' throughputs.
  std::vector<std::string> queries = {};
  Solving solving = {};
  /// Stop at the smallest point at which every `require` holds or, with `largest`, at the largest.
  bool find = false;
  bool largest = false;
  /// A file that keeps finished points, and whose points are not solved again.
  std::string journal = {};
  /// In place of `find`, one of these: an expression to make least or greatest, where every `require` holds.
  std::string least = {};
  std::string greatest = {};
  /// If set, each point is simulated, with common random numbers.
  std::optional<Sampling> sampling = {};
};

struct ExportRequest {
  std::string model = {};
  /// prism, drn, jani, aut, ma or json.
  std::string format = {};
  std::optional<Bisimulation> minimise = {};
  /// With none, a format that holds queries takes the deployment's measures.
  std::vector<std::string> queries = {};
  /// For drn and jani: the Markov automaton, not the CTMC.
  bool keepChoices = false;
  /// For aut: the name of the internal action, `i` (the default) or `tau`.
  std::string tau = {};
  /// As in a `BuildRequest`.
  bool reduce = true;
};

struct ChainRequest {
  std::string model = {};
  /// What the rewards are for; with none, the deployment's measures.
  std::vector<std::string> queries = {};
  /// Merge the states that neither the rates nor the rewards tell apart.
  bool lump = false;
  /// Solve for the long-run distribution too.
  bool longRun = false;
};

struct DrawRequest {
  std::string model = {};
  /// The state space, not the circuit.
  bool states = false;
  /// Throughput, loss and occupancy on the circuit.
  bool annotate = false;
  /// Draw only this many components or states; 0 for all, if they are few enough to read.
  std::size_t limit = 0;
  /// The node or label from which those are counted.
  std::string around = {};
  /// How deep nested connectors are opened; negative for all but the library's.
  int depth = -1;
  /// If set, the annotations are simulated.
  std::optional<Sampling> sampling = {};
  /// Give each part of a circuit the `id` that `Project::parts` has for it.
  bool identify = false;
};

}  // namespace sreo::api
