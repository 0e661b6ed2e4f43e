#include "runtime/present/result_json.h"

#include <cmath>

#include "runtime/present/sweep_text.h"

namespace sreo {
namespace {

void addTruth(const api::Truth& truth, Json& json) {
  json.set("holds", truth.holds);
  if (truth.ground == api::Truth::Ground::Undecided) json.set("undecided", true);
  if (truth.approximate) json.set("approximate", true);
}

Json figureJson(const api::Figure& figure) {
  Json json;
  json.set("value", figure.value);
  if (figure.truth) addTruth(*figure.truth, json);
  if (std::isinf(figure.value)) json.set("infinite", true);
  if (std::isnan(figure.value)) json.set("undefined", true);
  if (const auto& extremes = figure.schedulers) {
    json.set("min", extremes->least).set("max", extremes->greatest);
    if (std::isinf(extremes->least)) json.set("minInfinite", true);
    if (std::isinf(extremes->greatest)) json.set("maxInfinite", true);
    if (extremes->enclosure) json.set("enclosure", true);
  }
  bool hasError = std::isfinite(figure.value) && !figure.truth;
  switch (figure.range) {
    case api::Figure::Range::Bounded:
      if (hasError) json.set("error", figure.error());
      break;
    case api::Figure::Range::Estimated:
      if (hasError) json.set("estimatedError", figure.error());
      break;
    case api::Figure::Range::Certified:
    case api::Figure::Range::Confidence: json.set("lower", figure.lower).set("upper", figure.upper); break;
  }
  if (figure.unseen) json.set("unseen", true);
  if (figure.approximate) json.set("approximate", true);
  return json;
}

void addReport(const api::Report& report, Json& json) {
  Json measures;
  for (const api::Figure& figure : report.measures) measures.set(figure.query, figureJson(figure));
  std::vector<Json> requirements;
  for (const api::Figure& figure : report.requirements)
    addTruth(figure.truth.value(), requirements.emplace_back().set("require", figure.query));
  std::vector<Json> measured;
  for (const api::Measured& read : report.measured) {
    measured.emplace_back().set("file", read.file).set("column", read.column).set("count", read.count);
    measured.back().set("mean", read.mean).set("deviation", read.deviation);
  }
  if (!measured.empty()) json.set("measured", measured);
  if (report.approximate) json.set("approximate", true);
  json.set("uniformChoice", report.uniformChoice).set("reductions", report.reductions);
  json.set("measures", measures).set("requirements", requirements);
}

}  // namespace

Json analysisJson(const api::AnalysisResult& result) {
  Json json;
  json.set("model", result.model).set("states", result.states).set("deadlock", result.deadlock);
  if (result.deadlock) json.set("trace", result.trace);
  addReport(result, json);
  if (!result.bottleneck) return json;
  Json elasticities;
  for (const auto& [name, elasticity] : result.bottleneck->rates)
    elasticities.set(name, std::round(1000 * elasticity) / 1000);
  json.set("bottleneck", Json().set("measure", result.bottleneck->measure).set("elasticities", elasticities));
  return json;
}

Json simulationJson(const api::SimulationResult& result, uint64_t seed) {
  Json json;
  json.set("model", result.model).set("seed", size_t{seed}).set("events", size_t{result.events});
  json.set("replications", result.replications).set("horizon", result.horizon);
  json.set("precise", result.precise).set("settled", result.settled).set("deadlock", result.deadlock);
  addReport(result, json);
  return json;
}

Json sweepJson(const api::SweepResult& sweep, const api::SweepRequest& request) {
  using Point = api::SweepResult::Point;
  auto constants = [&](const Point& point) {
    Json json;
    for (size_t axis = 0; axis < sweep.over.size(); ++axis)
      json.set(sweep.over[axis].name, Json::number(point.constants[axis]));
    return json;
  };
  std::vector<Json> rows;
  for (const Point& point : sweep.points) {
    Json measures;
    for (const api::Figure& figure : point.figures) measures.set(figure.query, figureJson(figure));
    Json& row = rows.emplace_back().set("constants", constants(point));
    if (!point.error.empty()) row.set("error", point.error);
    if (point.error.empty()) row.set("measures", measures).set("holds", point.holds);
    if (point.undecided) row.set("undecided", true);
    if (point.approximate) row.set("approximate", true);
  }
  Json json;
  if (seeks(request)) json.set("found", sweep.found ? constants(sweep.points[*sweep.found]) : Json::null());
  if (sweep.over.front().bisected)
    json.set("across", sweep.across ? constants(sweep.points[*sweep.across]) : Json::null())
        .set("assumed", "one crossing");
  if (sweep.approximate) json.set("approximate", true);
  return json.set("rows", rows).set("complete", sweep.complete);
}

}  // namespace sreo
