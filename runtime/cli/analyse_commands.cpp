// `analyse`, `simulate` and `report`.
#include "runtime/cli/conclude.h"
#include "runtime/present/report_page.h"
#include "runtime/present/result_json.h"
#include "runtime/present/result_text.h"

namespace sreo {

Status runAnalyse(Context& context, const api::Project& project) {
  const Options& options = context.options;
  api::AnalysisResult result = project.analyse({.model = options.model(),
                                                .queries = options.queries,
                                                .solving = options.solving(),
                                                .bottleneck = options.bottleneck},
                                               context.control);
  if (options.json) {
    printJson(context, analysisJson(result));
  } else {
    context.out() << analysisText(result);
  }
  return judge(context, result);
}

Status runSimulate(Context& context, const api::Project& project) {
  const Options& options = context.options;
  api::SimulationRequest request{.model = options.model(),
                                 .queries = options.queries,
                                 .seed = options.seed,
                                 .precision = options.precision,
                                 .seconds = options.seconds,
                                 .reduce = !options.noReduce,
                                 .traceEvents = options.traceEvents};
  if (!options.trace.empty()) {
    request.trace = [&](const api::Writer& writer) {
      options.trace == "-" ? writer(context.err()) : context.write(options.trace, writer);
    };
  }
  api::SimulationResult result = project.simulate(request, context.control);

  if (options.json) {
    printJson(context, simulationJson(result, options.seed));
  } else {
    context.out() << simulationText(result);
  }
  return unlessShort(context, result.shortfall, judge(context, result));
}

Status runReport(Context& context, const api::Project& project) {
  const Options& options = context.options;
  PageRequest request{.model = options.model(),
                      .queries = options.queries,
                      .solving = options.solving(),
                      .bottleneck = options.bottleneck,
                      .journeys = options.journeys,
                      .sampling = options.sampling()};
  for (const std::string& axis : options.axes) request.over.push_back(api::Over::parse(axis));
  ReportPage page = reportPage(project, request, context.control);
  context.emit([&](std::ostream& out) { out << page.html; });
  for (const std::string& omission : page.omissions) context.warn(omission);
  return unlessShort(context, page.shortfall, judge(context, page.report));
}

}  // namespace sreo
