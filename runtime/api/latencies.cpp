// The distribution of a journey's time, as a row of percentiles, and its plot.
#include <algorithm>
#include <array>
#include <cmath>

#include <spdlog/fmt/fmt.h>

#include "runtime/api/call.h"
#include "runtime/api/figures.h"
#include "runtime/draw/plot.h"
#include "sreo/files.h"

namespace sreo::api {
namespace {

constexpr std::array<double, 4> markedPercents{50, 90, 99, 99.9};
// Further out a simulation has seen too few to draw a line through.
constexpr double lastSimulatedPercent = 99.95;
// A picture shows no finer difference.
constexpr double plotPrecision = 0.02;

// The marked ones first. Evenly spaced up to 90, and then evenly on the logarithmic scale of the tail.
std::vector<double> percentsToPlot(bool simulated) {
  constexpr int spacing = 3;
  constexpr int perDecade = 6;
  constexpr int decades = 3;
  // Well under the gap between two of these percents, so that rounding does not drop the last.
  constexpr double slack = 0.005;
  std::vector<double> all(markedPercents.begin(), markedPercents.end());
  all.push_back(0.1);
  for (int percent = 1; percent < 90; percent += spacing) all.push_back(percent);
  for (int i = 1; i <= perDecade * decades; ++i) {
    double percent = std::round(1e4 * (100 - 10 * std::pow(0.1, static_cast<double>(i) / perDecade))) / 1e4;
    if (!llvm::is_contained(all, percent) && !(simulated && percent > lastSimulatedPercent + slack))
      all.push_back(percent);
  }
  return all;
}

std::string briefly(const Figure& figure) {
  return fmt::format("{}{:.3g}", figure.approximate ? "≈" : "", figure.value);
}

LatencyPlot plotOf(const LatencyResult& latency) {
  bool simulated = latency.mean.range == Figure::Range::Confidence;
  LatencyPlot plot{fmt::format("{}: latency({}){}\nmean {}, of the {:.4g}% that arrive", latency.model, latency.journey,
                               latency.mean.approximate ? ", approximate"
                               : simulated              ? ", simulated"
                                                        : "",
                               briefly(latency.mean), 100 * latency.delivered.value),
                   {}};
  for (const auto& [percent, time] : latency.percentiles) {
    bool marked = llvm::is_contained(markedPercents, percent);
    plot.points.push_back({time.value, percent, marked ? fmt::format("p{} {}", percent, briefly(time)) : ""});
  }
  return plot;
}

}  // namespace

LatencyResult Project::latency(const LatencyRequest& request, const Control& control) const {
  std::vector<std::string> queries{"delivered(" + request.journey + ")", "latency(" + request.journey + ")"};
  // One query shows a mistake once.
  inPublic([&] {
    Call call(control);
    Model model = data_->workspace.model(request.model, call.budget);
    (void)data_->workspace.queries(model, *designOf(model, true, call.budget), queries.front());
  });
  size_t firstPercentile = queries.size();
  std::vector<double> percents = percentsToPlot(request.sampling.has_value());
  for (double percent : percents) queries.push_back(fmt::format("percentile({}, {})", request.journey, percent));

  LatencyResult result;
  Report report;
  if (const std::optional<Sampling>& sampling = request.sampling) {
    SimulationResult simulated =
        simulate({.model = request.model,
                  .queries = queries,
                  .seed = sampling->seed,
                  .precision = sampling->precision || sampling->seconds ? sampling->precision : plotPrecision,
                  .seconds = sampling->seconds,
                  .leading = firstPercentile + markedPercents.size()},
                 control);
    result.shortfall = simulated.shortfall;
    report = static_cast<const Report&>(simulated);
  } else {
    report = static_cast<const Report&>(
        analyse({.model = request.model, .queries = queries, .scope = AnalysisRequest::Scope::Queries}, control));
  }
  result.model = report.model;
  result.journey = request.journey;
  result.delivered = report.measures[0];
  result.mean = report.measures[1];
  result.warnings = report.warnings;
  for (size_t i = 0; i < percents.size(); ++i)
    result.percentiles.push_back({percents[i], report.measures[firstPercentile + i]});
  std::ranges::sort(result.percentiles, {}, &LatencyResult::Percentile::percent);
  return result;
}

std::string renderPlot(const LatencyResult& latency, PictureFormat format, const Control& control) {
  return inPublic([&] {
    if (latency.percentiles.empty() || std::isnan(latency.mean.value))
      fail(Problem::Usage, {}, "no datum makes this journey in the long run, so there is nothing to plot");
    return runGnuplot(gnuplotScript(plotOf(latency), format == PictureFormat::Png), format, control);
  });
}

}  // namespace sreo::api
