// `build`, `equiv`, `export` and `draw`.
#include <spdlog/fmt/fmt.h>

#include "runtime/cli/conclude.h"
#include "runtime/present/result_text.h"

namespace sreo {
namespace {

// In seconds. Where there is no progress line, a layout that takes longer gets a line of its own.
constexpr double slowLayout = 5;

std::optional<Bisimulation> quotientAsked(const Options& options) {
  if (options.minimise.empty()) return std::nullopt;
  return options.minimise == "strong" ? Bisimulation::Strong : Bisimulation::Branching;
}

// None for DOT.
std::optional<api::PictureFormat> pictureFormat(const std::string& output) {
  std::string extension = extensionOf(output);
  if (extension == ".svg") return api::PictureFormat::Svg;
  if (extension == ".png") return api::PictureFormat::Png;
  if (extension == ".pdf") return api::PictureFormat::Pdf;
  if (extension == ".dot" || extension == ".gv" || output.empty() || output == "-") return std::nullopt;
  fail(Problem::Usage, {}, "cannot tell the format of '" + output + "'; end its name in .dot, .svg, .png or .pdf");
}

std::string laidOut(Context& context, const std::string& dot, api::PictureFormat format) {
  api::Control control = context.control;
  double due = context.seconds() + slowLayout;
  bool said = false;
  control.progress = [&](const std::string& doing) {
    if (context.seconds() > due && !std::exchange(said, true))
      context.err() << "sreo: Graphviz is still laying the picture out; --around, --limit or --depth draw less\n"
                    << std::flush;
    if (context.control.progress) context.control.progress(doing);
  };
  return api::renderPicture(dot, format, control);
}

Json marked(Json json, bool approximate) { return approximate ? json.set("approximate", true) : json; }

Status plotLatency(Context& context, const api::Project& project) {
  const Options& options = context.options;
  std::string extension = extensionOf(options.output);
  if (extension != ".svg" && extension != ".png")
    fail(Problem::Usage, {}, "--latency needs -o with a .svg or a .png file");
  api::LatencyResult latency = project.latency({options.model(), options.latency, options.sampling()}, context.control);
  context.report(latency.warnings);
  std::string picture = api::renderPlot(latency, pictureFormat(options.output).value(), context.control);
  context.emit([&](std::ostream& out) { out << picture; });
  return unlessShort(context, latency.shortfall, Done);
}

}  // namespace

Status runBuild(Context& context, const api::Project& project) {
  const Options& options = context.options;
  api::BuildResult built = project.build(
      {.model = options.model(), .minimise = quotientAsked(options), .reduce = !options.noReduce}, context.control);
  if (options.json) {
    Json json;
    json.set("states", built.size.states)
        .set("interactive", built.size.interactive)
        .set("markovian", built.size.markovian);
    printJson(context, marked(json.set("largest", built.largest), built.approximate));
  } else {
    context.out() << built.size.text() << (built.approximate ? " (approximate)" : "") << "\n";
  }
  return Done;
}

Status runEquiv(Context& context, const api::Project& project) {
  std::vector<std::string> texts = context.options.models;
  if (texts.size() == 1 && api::isStateFile(context.options.file)) texts.insert(texts.begin(), context.options.file);
  if (texts.size() != 2) fail(Problem::Usage, {}, "equiv needs two models");
  api::EquivalenceRequest request{
      .left = texts[0],
      .right = texts[1],
      .bisimulation = context.options.branching ? Bisimulation::Branching : Bisimulation::Strong,
      .reduce = !context.options.noReduce};
  api::EquivalenceResult verdict = project.compare(request, context.control);

  if (context.options.json) {
    Json json;
    json.set("equivalent", verdict.equivalent);
    if (!verdict.equivalent)
      json.set("run", verdict.run).set("states", verdict.states).set("difference", verdict.difference);
    printJson(context, marked(json, verdict.approximate));
  } else {
    context.out() << equivalenceText(verdict, request);
  }
  return verdict.equivalent ? Done : Unmet;
}

Status runExport(Context& context, const api::Project& project) {
  const Options& options = context.options;
  api::ExportResult prepared = project.exportAs({.model = options.model(),
                                                 .format = options.format,
                                                 .minimise = quotientAsked(options),
                                                 .queries = options.queries,
                                                 .keepChoices = options.keepChoices,
                                                 .tau = options.tau,
                                                 .reduce = !options.noReduce},
                                                context.control);
  if (prepared.approximate)
    prepared.warnings.emplace_back("the model is approximate: stages stand in for delays that have none");
  for (const std::string& text : prepared.warnings) context.warn(text);
  context.emit(prepared.write);
  if (options.json && !options.output.empty() && options.output != "-") {
    printJson(context, marked(Json().set("states", prepared.states), prepared.approximate));
  } else if (options.json) {
    // Standard output holds the export, so there is no object for the timings to go in.
    for (const auto& [stage, seconds] : context.timings())
      context.err() << fmt::format("{}: {:.3f} s\n", stage, seconds);
  }
  return Done;
}

Status runDraw(Context& context, const api::Project& project) {
  const Options& options = context.options;
  if (!options.latency.empty()) return plotLatency(context, project);
  if (options.simulate && !options.annotate) fail(Problem::Usage, {}, "--simulate requires --latency or --annotate");
  std::optional<api::PictureFormat> format = pictureFormat(options.output);
  std::string picture = project.draw({.model = options.model(),
                                      .states = options.states,
                                      .annotate = options.annotate,
                                      .limit = options.limit,
                                      .around = options.around,
                                      .depth = options.depth,
                                      .sampling = options.sampling()},
                                     context.control);
  if (format) picture = laidOut(context, picture, *format);
  context.emit([&](std::ostream& out) { out << picture; });
  return Done;
}

}  // namespace sreo
