#include "runtime/serve/events.h"

#include "compiler/support/invariant.h"
#include "runtime/present/sweep_text.h"

namespace sreo::serve {
namespace {

template <typename Item, typename Convert>
Event listOf(const std::vector<Item>& items, Convert convert) {
  Event list = Event::array();
  for (const Item& item : items) list.push_back(convert(item));
  return list;
}

size_t lineIn(const api::Place& place, const std::string& file) { return place.file == file ? place.line : 0; }

const char* nameOf(api::Part::Kind kind) {
  switch (kind) {
    case api::Part::Kind::Connector: return "connector";
    case api::Part::Kind::Channel: return "channel";
    case api::Part::Kind::Node: return "node";
    case api::Part::Kind::Writer: return "writer";
    case api::Part::Kind::Reader: return "reader";
  }
  SREO_UNREACHABLE();
}

const char* nameOf(api::Failure::Cause cause) {
  switch (cause) {
    case api::Failure::Cause::BadInput: return "input";
    case api::Failure::Cause::TooLarge:
    case api::Failure::Cause::NoAnswer:
    case api::Failure::Cause::Undecided: return "limit";
    case api::Failure::Cause::Cancelled: return "cancelled";
  }
  SREO_UNREACHABLE();
}

Event shownFigure(const api::Figure& figure) {
  Event shown{{"query", figure.query},
              {"text", figure.text()},
              {"value", figure.value},
              {"lower", figure.lower},
              {"upper", figure.upper}};
  if (const std::optional<api::Truth>& truth = figure.truth) {
    shown["holds"] = truth->holds;
    shown["undecided"] = truth->ground == api::Truth::Ground::Undecided;
    shown["verdict"] = truth->text();
    if (!truth->sides.empty()) shown["sides"] = truth->sides;
  }
  return shown;
}

Event shownTable(const api::Report::Table& table) {
  auto cell = [](const api::Report::Cell& one) {
    return one.figure ? Event{{"figure", *one.figure}} : Event{{"text", one.text}};
  };
  auto row = [&](const api::Report::Row& one) { return Event{{"name", one.name}, {"cells", listOf(one.cells, cell)}}; };
  return {{"headings", table.headings}, {"rows", listOf(table.rows, row)}};
}

template <typename Result>
Event shownReport(const Result& result) {
  return {{"type", "figures"},
          {"simulated", false},
          {"reason", ""},
          {"final", true},
          {"summary", summaryOf(result)},
          {"requirements", listOf(result.requirements, shownFigure)},
          {"measures", listOf(result.measures, shownFigure)},
          {"tables", listOf(result.tables, shownTable)},
          {"bottleneck", nullptr},
          {"caveats", caveatsOf(result)}};
}

}  // namespace

std::string textOf(const Event& event) { return event.dump(-1, ' ', false, Event::error_handler_t::replace); }

Event outlineEvent(const api::Outline& outline, const std::vector<std::string>& given, const std::string& file) {
  auto constant = [&](const api::Constant& one) {
    Event value;
    if (one.value) value = one.isCondition ? Event(*one.value != 0) : Event(*one.value);
    return Event{
        {"name", one.name}, {"text", one.text}, {"value", value}, {"doc", one.doc}, {"line", lineIn(one.place, file)}};
  };
  return {{"type", "outline"},
          {"models", outline.deployments},
          {"constants", listOf(outline.constants, constant)},
          {"given", given}};
}

Event partsEvent(const api::Parts& parts, const std::string& file) {
  auto part = [&](const api::Part& one) {
    bool isPoint = one.kind != api::Part::Kind::Connector && one.kind != api::Part::Kind::Channel;
    return Event{{"id", one.id},
                 {"parent", one.parent},
                 {"name", one.name},
                 {"kind", nameOf(one.kind)},
                 {"line", lineIn(one.place, file)},
                 {"endpoint", isPoint && one.named}};
  };
  return {{"type", "parts"}, {"model", parts.model}, {"parts", listOf(parts.parts, part)}};
}

Event failureEvent(const api::Failure& failure, const std::string& file) {
  auto message = [&](const api::Message& one) {
    return Event{{"text", one.text},
                 {"line", lineIn(one.place, file)},
                 {"column", one.place.column},
                 {"rendered", one.rendered}};
  };
  return {{"type", "failure"},
          {"cause", nameOf(failure.cause())},
          {"text", failure.what()},
          {"messages", listOf(failure.messages(), message)}};
}

Event figuresEvent(const api::AnalysisResult& result) {
  Event event = shownReport(result);
  auto rate = [](const api::Bottleneck::Rate& one) {
    return Event{{"name", one.name}, {"elasticity", one.elasticity}};
  };
  if (result.bottleneck)
    event["bottleneck"] = {{"measure", result.bottleneck->measure}, {"rates", listOf(result.bottleneck->rates, rate)}};
  return event;
}

Event figuresEvent(const api::SimulationResult& result, const std::string& reason, bool isFinal) {
  api::SimulationResult shown = result;
  // It has not fallen short while it still runs.
  if (!isFinal) shown.shortfall.clear();
  Event event = shownReport(shown);
  if (!isFinal && !result.settled)
    event["caveats"].push_back("The runs have not settled yet, so the intervals may be far off.");
  event.update({{"simulated", true}, {"reason", reason}, {"final", isFinal}});
  return event;
}

Event curveEvent(const api::SweepResult& sweep) {
  auto point = [&](const api::SweepResult::Point& one) {
    if (one.figures.empty()) return Event{{"at", one.constants.front()}, {"error", one.error}};
    return Event{{"at", one.constants.front()},
                 {"figure", shownFigure(one.figures.front())},
                 {"holds", sweep.hasRequirements && !one.undecided ? Event(one.holds) : Event()}};
  };
  return {{"type", "curve"}, {"points", listOf(sweep.points, point)}};
}

Event latencyEvent(const api::LatencyResult& latency) {
  auto percentile = [](const api::LatencyResult::Percentile& one) {
    return Event{{"percent", one.percent}, {"time", shownFigure(one.time)}};
  };
  return {{"type", "latency"},
          {"delivered", shownFigure(latency.delivered)},
          {"mean", shownFigure(latency.mean)},
          {"percentiles", listOf(latency.percentiles, percentile)},
          {"caveats", caveatsOf(latency)}};
}

Event walkEvent(api::Walk& walk) {
  auto move = [](const api::Walk::Move& one) {
    return Event{{"description", one.description},
                 {"rate", one.rate},
                 {"chance", one.chance},
                 {"overtaken", one.overtaken},
                 {"parts", one.parts}};
  };
  auto value = [](const api::Walk::Activity::Value& one) {
    return Event{{"name", one.variable.name}, {"value", one.value}, {"high", one.variable.high}};
  };
  auto activity = [&](const api::Walk::Activity& one) {
    return Event{
        {"id", one.part}, {"busy", one.busy}, {"waiting", one.waiting}, {"variables", listOf(one.variables, value)}};
  };
  return {{"type", "walk"},
          {"state", walk.state()},
          {"moves", listOf(walk.moves(), move)},
          {"parts", listOf(walk.activities(), activity)}};
}

}  // namespace sreo::serve
