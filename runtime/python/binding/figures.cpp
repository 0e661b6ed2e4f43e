// The answers of analyses, simulations and sweeps, with the text and the HTML that the commands have for them.
#include "runtime/present/html_results.h"
#include "runtime/present/result_json.h"
#include "runtime/present/result_text.h"
#include "runtime/present/sweep_text.h"
#include "runtime/python/binding/binding.h"

namespace sreo::python {
namespace {

using namespace api;

void bindFigure(nb::module_& module) {
  nb::enum_<Truth::Ground>(module, "Ground")
      .value("CLEAR", Truth::Ground::Clear)
      .value("TIE", Truth::Ground::Tie)
      .value("UNDECIDED", Truth::Ground::Undecided)
      .value("SCHEDULERS", Truth::Ground::Schedulers)
      .value("NOT_SHOWN", Truth::Ground::NotShown);
  nb::class_<Truth>(module, "Truth")
      .def_ro("holds", &Truth::holds)
      .def_ro("ground", &Truth::ground)
      .def_ro("sides", &Truth::sides)
      .def_ro("approximate", &Truth::approximate)
      .def("text", &Truth::text);
  nb::enum_<Figure::Range>(module, "Range")
      .value("BOUNDED", Figure::Range::Bounded)
      .value("ESTIMATED", Figure::Range::Estimated)
      .value("CERTIFIED", Figure::Range::Certified)
      .value("CONFIDENCE", Figure::Range::Confidence);
  nb::class_<Figure::Extremes>(module, "Extremes")
      .def_ro("least", &Figure::Extremes::least)
      .def_ro("greatest", &Figure::Extremes::greatest)
      .def_ro("enclosure", &Figure::Extremes::enclosure);
  nb::class_<Figure>(module, "Figure")
      .def_ro("query", &Figure::query)
      .def_ro("value", &Figure::value)
      .def_ro("lower", &Figure::lower)
      .def_ro("upper", &Figure::upper)
      .def_ro("range", &Figure::range)
      .def_ro("schedulers", &Figure::schedulers)
      .def_ro("unseen", &Figure::unseen)
      .def_ro("truth", &Figure::truth)
      .def_ro("approximate", &Figure::approximate)
      .def("error", &Figure::error)
      .def("text", &Figure::text);
}

void bindReports(nb::module_& module) {
  nb::class_<Measured>(module, "Measured")
      .def_ro("file", &Measured::file)
      .def_ro("column", &Measured::column)
      .def_ro("count", &Measured::count)
      .def_ro("mean", &Measured::mean)
      .def_ro("deviation", &Measured::deviation);
  nb::class_<Report::Cell>(module, "Cell").def_ro("figure", &Report::Cell::figure).def_ro("text", &Report::Cell::text);
  nb::class_<Report::Row>(module, "Row").def_ro("name", &Report::Row::name).def_ro("cells", &Report::Row::cells);
  nb::class_<Report::Table>(module, "Table")
      .def_ro("headings", &Report::Table::headings)
      .def_ro("rows", &Report::Table::rows);
  nb::class_<Report>(module, "Report")
      .def_ro("model", &Report::model)
      .def_ro("measures", &Report::measures)
      .def_ro("requirements", &Report::requirements)
      .def_ro("unmet", &Report::unmet)
      .def_ro("warnings", &Report::warnings)
      .def_ro("tables", &Report::tables)
      .def_ro("reductions", &Report::reductions)
      .def_ro("deadlock", &Report::deadlock)
      .def_ro("uniform_choice", &Report::uniformChoice)
      .def_ro("approximate", &Report::approximate)
      .def_ro("measured", &Report::measured)
      .def_ro("journeys", &Report::journeys);
  nb::class_<Bottleneck::Rate>(module, "Elasticity")
      .def_ro("name", &Bottleneck::Rate::name)
      .def_ro("elasticity", &Bottleneck::Rate::elasticity);
  nb::class_<Bottleneck>(module, "Bottleneck")
      .def_ro("measure", &Bottleneck::measure)
      .def_ro("rates", &Bottleneck::rates);
  nb::class_<AnalysisResult, Report>(module, "AnalysisResult")
      .def_ro("states", &AnalysisResult::states)
      .def_ro("closed_classes", &AnalysisResult::closedClasses)
      .def_ro("competing_steps", &AnalysisResult::competingSteps)
      .def_ro("trace", &AnalysisResult::trace)
      .def_ro("bottleneck", &AnalysisResult::bottleneck)
      .def("text", &analysisText)
      .def("html", &analysisHtml)
      .def("caveats", nb::overload_cast<const AnalysisResult&>(&caveatsOf))
      .def("json", [](const AnalysisResult& result) { return analysisJson(result).text(); });
  nb::class_<SimulationResult, Report>(module, "SimulationResult")
      .def_ro("events", &SimulationResult::events)
      .def_ro("replications", &SimulationResult::replications)
      .def_ro("horizon", &SimulationResult::horizon)
      .def_ro("precise", &SimulationResult::precise)
      .def_ro("settled", &SimulationResult::settled)
      .def_ro("shortfall", &SimulationResult::shortfall)
      .def("text", &simulationText)
      .def("html", &simulationHtml)
      .def("caveats", nb::overload_cast<const SimulationResult&>(&caveatsOf))
      .def(
          "json", [](const SimulationResult& result, uint64_t seed) { return simulationJson(result, seed).text(); },
          "seed"_a);
  nb::class_<LatencyResult::Percentile>(module, "Percentile")
      .def_ro("percent", &LatencyResult::Percentile::percent)
      .def_ro("time", &LatencyResult::Percentile::time);
  nb::class_<LatencyResult>(module, "LatencyResult")
      .def_ro("model", &LatencyResult::model)
      .def_ro("journey", &LatencyResult::journey)
      .def_ro("delivered", &LatencyResult::delivered)
      .def_ro("mean", &LatencyResult::mean)
      .def_ro("percentiles", &LatencyResult::percentiles)
      .def_ro("warnings", &LatencyResult::warnings)
      .def_ro("shortfall", &LatencyResult::shortfall)
      .def("caveats", nb::overload_cast<const LatencyResult&>(&caveatsOf));
}

void bindSweeps(nb::module_& module) {
  nb::enum_<SweepResult::Point::Outcome>(module, "Outcome")
      .value("SOLVED", SweepResult::Point::Outcome::Solved)
      .value("BAD_INPUT", SweepResult::Point::Outcome::BadInput)
      .value("LIMIT", SweepResult::Point::Outcome::Limit);
  nb::class_<SweepResult::Point>(module, "Point")
      .def_ro("index", &SweepResult::Point::index)
      .def_ro("constants", &SweepResult::Point::constants)
      .def_ro("outcome", &SweepResult::Point::outcome)
      .def_ro("error", &SweepResult::Point::error)
      .def_ro("figures", &SweepResult::Point::figures)
      .def_ro("holds", &SweepResult::Point::holds)
      .def_ro("undecided", &SweepResult::Point::undecided)
      .def_ro("approximate", &SweepResult::Point::approximate);
  nb::class_<SweepResult>(module, "SweepResult")
      .def_ro("over", &SweepResult::over)
      .def_ro("queries", &SweepResult::queries)
      .def_ro("has_requirements", &SweepResult::hasRequirements)
      .def_ro("points", &SweepResult::points)
      .def_ro("complete", &SweepResult::complete)
      .def_ro("conclusive", &SweepResult::conclusive)
      .def_ro("failed", &SweepResult::failed)
      .def_ro("found", &SweepResult::found)
      .def_ro("across", &SweepResult::across)
      .def_ro("approximate", &SweepResult::approximate)
      .def("text", &sweepTable)
      .def("html", &sweepHtml)
      .def("caveats", nb::overload_cast<const SweepResult&>(&caveatsOf))
      .def("csv", &sweepCsv, "request"_a)
      .def(
          "json",
          [](const SweepResult& sweep, const SweepRequest& request) { return sweepJson(sweep, request).text(); },
          "request"_a);
}

}  // namespace

void bindFigures(nb::module_& module) {
  bindFigure(module);
  bindReports(module);
  bindSweeps(module);
}

}  // namespace sreo::python
