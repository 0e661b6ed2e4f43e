#include "runtime/present/report_page.h"

#include <algorithm>

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/StringExtras.h>
#include <spdlog/fmt/fmt.h>

#include "runtime/present/html.h"
#include "runtime/present/html_results.h"
#include "runtime/present/page_style.h"

namespace sreo {
namespace {

// Where no query names a journey, those between ports are plotted unasked, but only while that is quick and short.
constexpr size_t mostUnaskedJourneys = 4;
constexpr size_t mostUnaskedPairs = 16;
constexpr size_t mostUnaskedStates = 200'000;

// The page may load nothing, whatever a design's text holds.
constexpr std::string_view pageHead =
    "<meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'; img-src "
    "data:\">\n";

std::string pageSection(std::string_view title, const std::string& inner) {
  return inner.empty() ? "" : html::element("section", html::textElement("h2", title) + "\n" + inner) + "\n";
}

std::string constantsHtml(const api::Outline& outline) {
  TextTable rows{{"constant", "value", ""}};
  for (const api::Constant& constant : outline.constants)
    rows.push_back({constant.name, constant.text, constant.overridden ? "overrides the source" : ""});
  return outline.constants.empty() ? "" : html::table(rows);
}

std::string sourcesHtml(const api::Outline& outline) {
  std::string out;
  for (const api::SourceFile& source : outline.sources) {
    std::string lines;
    for (llvm::StringRef line : llvm::split(llvm::StringRef(source.text).rtrim('\n'), '\n'))
      lines += html::textElement("span", line.str() + "\n");
    out += html::textElement("h3", source.name) + html::element("pre", lines) + "\n";
  }
  return out;
}

class PageMaker {
 public:
  PageMaker(const api::Project& project, const PageRequest& request, const api::Control& control)
      : project_(project), request_(request), control_(control) {}

  ReportPage make() {
    request_.sampling ? simulate() : analyse();
    // What was asked for by name may have a mistake, so it goes before the rest.
    std::string sweep = sweepPart();
    std::string latencies = latencyPart();
    std::string circuit = circuitPart();
    llvm::append_range(caveats_, page_.omissions);
    api::Outline outline = project_.outline();
    std::string body = heading(outline) + pageSection("Requirements", verdictPart()) + pageSection("Circuit", circuit) +
                       pageSection("Figures", tablesHtml(page_.report)) + pageSection("Latency", latencies) +
                       pageSection("Bottleneck", bottleneck_) + pageSection("Sweep", sweep) +
                       pageSection("Caveats", caveats_.empty() ? "<p>There are none.</p>" : caveatsHtml(caveats_)) +
                       pageSection("Source", constantsHtml(outline) + sourcesHtml(outline));
    page_.html = fmt::format(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n{}{}\n<style>{}</style>\n</head>\n<body>\n{}</body>\n</html>\n",
        pageHead, html::textElement("title", page_.report.model + ": performance report"), pageStyle, body);
    return std::move(page_);
  }

 private:
  void analyse() {
    api::AnalysisResult result = project_.analyse({.model = request_.model,
                                                   .queries = request_.queries,
                                                   .solving = request_.solving,
                                                   .bottleneck = request_.bottleneck},
                                                  control_);
    method_ = (result.approximate ? "Approximated with " : "Solved exactly, with ") + summaryOf(result);
    caveats_ = caveatsOf(result);
    bottleneck_ = bottleneckHtml(result);
    if (result.bottleneckSkipped)
      bottleneck_ =
          "<p>It was not looked for, as that takes two solves for each rate. <code>--bottleneck QUERY</code> does "
          "so.</p>";
    page_.report = static_cast<const api::Report&>(result);
  }

  void simulate() {
    const api::Sampling& sampling = request_.sampling.value();
    api::SimulationResult result = project_.simulate({.model = request_.model,
                                                      .queries = request_.queries,
                                                      .seed = sampling.seed,
                                                      .precision = sampling.precision,
                                                      .seconds = sampling.seconds,
                                                      .reduce = request_.solving.reduce},
                                                     control_);
    method_ = fmt::format("Simulated with the seed {}: {}", sampling.seed, summaryOf(result));
    caveats_ = caveatsOf(result);
    page_.shortfall = result.shortfall;
    page_.report = static_cast<const api::Report&>(result);
  }

  [[nodiscard]] std::string heading(const api::Outline& outline) const {
    std::string file = outline.sources.empty() ? "" : outline.sources.front().name + ". ";
    return html::element(
               "header",
               html::textElement("h1", page_.report.model) +
                   html::textElement("p", fmt::format("{}{}. Made by sreo {}.", file, method_, version()), "aside")) +
           "\n";
  }

  // A reader who goes no further than the verdicts must still learn what undermines them.
  [[nodiscard]] std::string verdictPart() const {
    const api::Report& report = page_.report;
    std::string out = report.requirements.empty() ? "<p>The design has none.</p>" : verdictsHtml(report);
    if (report.deadlock) out += html::textElement("p", "The design can deadlock; see the caveats.", "alert");
    if (!page_.shortfall.empty()) out += html::textElement("p", "The simulation fell short; see the caveats.", "alert");
    return out;
  }

  // What `make` gives or, if that fails, why `what` is missing.
  std::string unlessOmitted(const std::string& what, llvm::function_ref<std::string()> make) {
    try {
      return make();
    } catch (const api::Failure& failure) {
      if (failure.cause() == api::Failure::Cause::Cancelled) throw;
      page_.omissions.push_back(what + " is left out: " + failure.brief());
      return html::textElement("p", page_.omissions.back(), "aside");
    }
  }

  void addCaveats(const std::vector<std::string>& more) {
    for (const std::string& caveat : more) {
      if (!llvm::is_contained(caveats_, caveat)) caveats_.push_back(caveat);
    }
  }

  std::string circuitPart() {
    return unlessOmitted("The picture of the circuit", [&] {
      std::string dot =
          project_.draw({.model = request_.model, .annotate = true, .sampling = request_.sampling}, control_);
      return html::picture(api::renderPicture(dot, api::PictureFormat::Svg, control_),
                           "The circuit, with the figures of each part") +
             html::textElement("p", "The redder a part, the more it holds, loses or waits.", "aside");
    });
  }

  std::string plotOf(const api::LatencyResult& latency) {
    addCaveats(caveatsOf(latency));
    return unlessOmitted("The plot of latency(" + latency.journey + ")", [&] {
      return html::picture(api::renderPlot(latency, api::PictureFormat::Svg, control_),
                           "The distribution of latency(" + latency.journey + ")");
    });
  }

  std::string latencyPart() {
    std::string out;
    for (const std::string& journey : request_.journeys)
      out += plotOf(project_.latency({request_.model, journey, request_.sampling}, control_));
    if (!request_.journeys.empty()) return out;
    for (const std::string& journey : page_.report.journeys) {
      out += unlessOmitted("The plot of latency(" + journey + ")", [&] {
        return plotOf(project_.latency({request_.model, journey, request_.sampling}, control_));
      });
    }
    return page_.report.journeys.empty() && !request_.sampling ? latenciesBetweenPorts() : out;
  }

  [[nodiscard]] std::vector<std::string> pairsOfPorts() const {
    std::vector<api::Part> parts = project_.parts(request_.model, control_).parts;
    std::vector<std::string> pairs;
    for (const api::Part& from : parts) {
      if (from.kind != api::Part::Kind::Writer) continue;
      for (const api::Part& to : parts) {
        if (to.kind == api::Part::Kind::Reader && pairs.size() < mostUnaskedPairs)
          pairs.push_back(from.name + ", " + to.name);
      }
    }
    return pairs;
  }

  std::string latenciesBetweenPorts() {
    api::Control brief = control_;
    if (brief.limits.maxStates == 0 || brief.limits.maxStates > mostUnaskedStates)
      brief.limits.maxStates = mostUnaskedStates;
    std::vector<std::string> plots;
    for (const std::string& journey : pairsOfPorts()) {
      try {
        api::LatencyResult latency = project_.latency({request_.model, journey}, brief);
        if (latency.delivered.value > 0) plots.push_back(plotOf(latency));
      } catch (const api::Failure& failure) {
        if (failure.cause() == api::Failure::Cause::Cancelled) throw;
        // Bad input means that no way leads there. After a limit, the other pairs would fare no better.
        if (failure.cause() == api::Failure::Cause::BadInput) continue;
        plots.push_back(html::textElement(
            "p", "The plot of latency(" + journey + ") is left out, as it was not asked for and takes much work.",
            "aside"));
        break;
      }
      if (plots.size() == mostUnaskedJourneys) break;
    }
    return llvm::join(plots, "");
  }

  // A sweep takes the measures, or else the ports' throughputs. A design with neither has its journeys.
  [[nodiscard]] std::vector<std::string> sweptQueries() const {
    auto isDefault = [](const api::Report::Table& table) {
      return table.headings[0] == "measure" || table.headings[0] == "port";
    };
    std::vector<std::string> queries = request_.queries;
    if (!queries.empty() || std::ranges::any_of(page_.report.tables, isDefault)) return queries;
    for (const std::string& journey : page_.report.journeys)
      queries.insert(queries.end(),
                     {"delivered(" + journey + ")", "latency(" + journey + ")", "percentile(" + journey + ", 99)"});
    return queries;
  }

  std::string sweepPart() {
    if (request_.over.empty()) return "";
    api::SweepResult sweep = project_.sweep({.model = request_.model,
                                             .over = request_.over,
                                             .queries = sweptQueries(),
                                             .solving = request_.solving,
                                             .sampling = request_.sampling},
                                            control_);
    if (!sweep.complete) throw api::Failure(api::Failure::Cause::Cancelled, "interrupted");
    if (sweep.failed > 0)
      page_.omissions.push_back(fmt::format("{} of the sweep's {} points failed", sweep.failed, sweep.points.size()));
    if (sweep.queries.empty()) return sweepHtml(sweep);
    return unlessOmitted("The plot of the sweep",
                         [&] {
                           return html::picture(api::renderPlot(sweep, api::PictureFormat::Svg, control_),
                                                "Each query over " + sweep.over.front().name);
                         }) +
           sweepHtml(sweep);
  }

  const api::Project& project_;
  const PageRequest& request_;
  const api::Control& control_;
  ReportPage page_;
  std::string method_;
  std::string bottleneck_;
  std::vector<std::string> caveats_;
};

}  // namespace

ReportPage reportPage(const api::Project& project, const PageRequest& request, const api::Control& control) {
  return PageMaker(project, request, control).make();
}

}  // namespace sreo
