// `sweep`.
#include <spdlog/fmt/fmt.h>

#include "compiler/support/paths.h"
#include "runtime/cli/conclude.h"
#include "runtime/present/result_json.h"
#include "runtime/present/sweep_text.h"

namespace sreo {
namespace {

// Neither file need exist yet.
bool sameFile(const std::string& a, const std::string& b) {
  return !a.empty() && !b.empty() && identityOf(a) == identityOf(b);
}

}  // namespace

Status runSweep(Context& context, const api::Project& project) {
  const Options& options = context.options;
  bool png = extensionOf(options.plot) == ".png";
  if (!options.plot.empty() && !png && extensionOf(options.plot) != ".svg")
    fail(Problem::Usage, {}, "--plot writes a .svg or a .png file");
  if ((options.output != "-" && sameFile(options.resume, options.output)) || sameFile(options.resume, options.plot))
    fail(Problem::Usage, {}, "'" + options.resume + "' is the file of --resume; write to another file");
  if (sameFile(options.plot, options.output))
    fail(Problem::Usage, {}, "'" + options.plot + "' is the file of --plot; write the table to another file");
  api::SweepRequest request{.model = options.model(),
                            .queries = options.queries,
                            .solving = options.solving(),
                            .find = options.find,
                            .largest = options.largest,
                            .journal = options.resume,
                            .least = options.least,
                            .greatest = options.greatest,
                            .sampling = options.sampling()};
  for (const std::string& axis : options.axes) request.over.push_back(api::Over::parse(axis));
  api::SweepResult sweep = project.sweep(request, context.control);

  bool json = options.json || extensionOf(options.output) == ".json";
  bool csv = !json && (options.csv || extensionOf(options.output) == ".csv");
  context.emit([&](std::ostream& out) {
    if (json) {
      out << withTimings(context, sweepJson(sweep, request)).text();
    } else {
      out << (csv ? sweepCsv(sweep, request) : sweepTable(sweep));
    }
  });
  if (!sweep.complete) throw api::Failure(api::Failure::Cause::Cancelled, "interrupted");
  if (!options.plot.empty() && context.control.processes.rank == 0 && sweep.failed < sweep.points.size()) {
    std::string picture =
        api::renderPlot(sweep, png ? api::PictureFormat::Png : api::PictureFormat::Svg, context.control);
    context.write(options.plot, [&](std::ostream& out) { out << picture; });
  }

  if (sweep.failed > 0)
    context.err() << fmt::format("sreo: {} of {} failed\n", sweep.failed, counted(sweep.points.size(), "point"));
  if (!sweep.conclusive) return LimitReached;
  bool bisected = sweep.over.front().bisected;
  // A plain --find ends on its answer; these do not.
  if (csv && sweep.found && (bisected || sweep.objective)) context.err() << foundText(sweep);
  if (bisected && sweep.failed > 0 && sweep.points.size() > 2)
    context.err() << "sreo: ':auto' tries fractions too; for a whole number, give the range without it\n";
  // A bisection cannot go round a point that fails.
  if (!seeks(request) || (bisected && sweep.failed > 0)) return sweep.failed > 0 ? BadInput : Done;
  if (!sweep.found) {
    context.err() << (bisected
                          ? "sreo: a require fails at both ends of the range; the search assumed one crossing at most\n"
                          : "sreo: no value in the range meets every require\n");
  }
  return sweep.found ? Done : Unmet;
}

}  // namespace sreo
