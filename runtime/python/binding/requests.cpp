// What can be asked.
#include "runtime/present/report_page.h"
#include "runtime/python/binding/binding.h"

namespace sreo::python {

void bindRequests(nb::module_& module) {
  using namespace api;
  nb::enum_<Bisimulation>(module, "Bisimulation")
      .value("STRONG", Bisimulation::Strong)
      .value("BRANCHING", Bisimulation::Branching);
  nb::enum_<PictureFormat>(module, "PictureFormat")
      .value("SVG", PictureFormat::Svg)
      .value("PNG", PictureFormat::Png)
      .value("PDF", PictureFormat::Pdf);
  nb::enum_<AnalysisRequest::Scope>(module, "Scope")
      .value("REPORT", AnalysisRequest::Scope::Report)
      .value("FIGURES", AnalysisRequest::Scope::Figures)
      .value("MEASURES", AnalysisRequest::Scope::Measures)
      .value("QUERIES", AnalysisRequest::Scope::Queries);

  nb::class_<Solving>(module, "Solving")
      .def(nb::init<>())
      .def_rw("bounds", &Solving::bounds)
      .def_rw("certify", &Solving::certify)
      .def_rw("reduce", &Solving::reduce);
  nb::class_<Sampling>(module, "Sampling")
      .def(nb::init<>())
      .def_rw("seed", &Sampling::seed)
      .def_rw("precision", &Sampling::precision)
      .def_rw("seconds", &Sampling::seconds);
  nb::class_<Over>(module, "Over")
      .def(nb::init<>())
      .def_rw("name", &Over::name)
      .def_rw("values", &Over::values)
      .def_static("parse", &Over::parse, "text"_a);

  nb::class_<BuildRequest>(module, "BuildRequest")
      .def(nb::init<>())
      .def_rw("model", &BuildRequest::model)
      .def_rw("minimise", &BuildRequest::minimise)
      .def_rw("reduce", &BuildRequest::reduce);
  nb::class_<EquivalenceRequest>(module, "EquivalenceRequest")
      .def(nb::init<>())
      .def_rw("left", &EquivalenceRequest::left)
      .def_rw("right", &EquivalenceRequest::right)
      .def_rw("bisimulation", &EquivalenceRequest::bisimulation)
      .def_rw("reduce", &EquivalenceRequest::reduce);
  nb::class_<AnalysisRequest>(module, "AnalysisRequest")
      .def(nb::init<>())
      .def_rw("model", &AnalysisRequest::model)
      .def_rw("queries", &AnalysisRequest::queries)
      .def_rw("scope", &AnalysisRequest::scope)
      .def_rw("solving", &AnalysisRequest::solving)
      .def_rw("bottleneck", &AnalysisRequest::bottleneck);
  nb::class_<SimulationRequest>(module, "SimulationRequest")
      .def(nb::init<>())
      .def_rw("model", &SimulationRequest::model)
      .def_rw("queries", &SimulationRequest::queries)
      .def_rw("seed", &SimulationRequest::seed)
      .def_rw("precision", &SimulationRequest::precision)
      .def_rw("seconds", &SimulationRequest::seconds)
      .def_rw("reduce", &SimulationRequest::reduce);
  nb::class_<LatencyRequest>(module, "LatencyRequest")
      .def(nb::init<>())
      .def_rw("model", &LatencyRequest::model)
      .def_rw("journey", &LatencyRequest::journey)
      .def_rw("sampling", &LatencyRequest::sampling);
  nb::class_<SweepRequest>(module, "SweepRequest")
      .def(nb::init<>())
      .def_rw("model", &SweepRequest::model)
      .def_rw("over", &SweepRequest::over)
      .def_rw("queries", &SweepRequest::queries)
      .def_rw("solving", &SweepRequest::solving)
      .def_rw("find", &SweepRequest::find)
      .def_rw("largest", &SweepRequest::largest)
      .def_rw("journal", &SweepRequest::journal)
      .def_rw("least", &SweepRequest::least)
      .def_rw("greatest", &SweepRequest::greatest)
      .def_rw("sampling", &SweepRequest::sampling);
  nb::class_<ExportRequest>(module, "ExportRequest")
      .def(nb::init<>())
      .def_rw("model", &ExportRequest::model)
      .def_rw("format", &ExportRequest::format)
      .def_rw("minimise", &ExportRequest::minimise)
      .def_rw("queries", &ExportRequest::queries)
      .def_rw("keep_choices", &ExportRequest::keepChoices)
      .def_rw("tau", &ExportRequest::tau)
      .def_rw("reduce", &ExportRequest::reduce);
  nb::class_<ChainRequest>(module, "ChainRequest")
      .def(nb::init<>())
      .def_rw("model", &ChainRequest::model)
      .def_rw("queries", &ChainRequest::queries)
      .def_rw("lump", &ChainRequest::lump)
      .def_rw("long_run", &ChainRequest::longRun);
  nb::class_<DrawRequest>(module, "DrawRequest")
      .def(nb::init<>())
      .def_rw("model", &DrawRequest::model)
      .def_rw("states", &DrawRequest::states)
      .def_rw("annotate", &DrawRequest::annotate)
      .def_rw("limit", &DrawRequest::limit)
      .def_rw("around", &DrawRequest::around)
      .def_rw("depth", &DrawRequest::depth)
      .def_rw("sampling", &DrawRequest::sampling);
  nb::class_<PageRequest>(module, "PageRequest")
      .def(nb::init<>())
      .def_rw("model", &PageRequest::model)
      .def_rw("queries", &PageRequest::queries)
      .def_rw("solving", &PageRequest::solving)
      .def_rw("bottleneck", &PageRequest::bottleneck)
      .def_rw("journeys", &PageRequest::journeys)
      .def_rw("over", &PageRequest::over)
      .def_rw("sampling", &PageRequest::sampling);
}

}  // namespace sreo::python
