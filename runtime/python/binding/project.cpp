// Loading a project, and all that can be asked of it.
#include <sstream>

#include "runtime/present/report_page.h"
#include "runtime/python/binding/binding.h"

namespace sreo::python {
namespace {

using namespace api;

/// A method whose control is that of a `Watch`.
template <typename Result, typename Request>
auto watched(Result (Project::*method)(const Request&, const Control&) const) {
  return [method](const Project& project, const Request& request, const Watch& watch) {
    return (project.*method)(request, watch.control());
  };
}

struct Exported {
  ExportResult result;
  /// Unless it went to a file.
  std::string bytes = {};
};

Exported exportTo(const Project& project, const ExportRequest& request, const std::string& path, const Watch& watch) {
  Exported exported{project.exportAs(request, watch.control())};
  Writer write = std::exchange(exported.result.write, {});
  if (path.empty()) {
    std::ostringstream out;
    write(out);
    exported.bytes = std::move(out).str();
  } else {
    writeFile(path, write);
  }
  return exported;
}

std::pair<SimulationResult, std::string> simulateTraced(const Project& project, SimulationRequest request,
                                                        uint64_t events, const Watch& watch) {
  std::ostringstream trace;
  request.traceEvents = events;
  if (events > 0) request.trace = [&](const Writer& write) { write(trace); };
  SimulationResult result = project.simulate(request, watch.control());
  return {std::move(result), trace.str()};
}

}  // namespace

void bindProject(nb::module_& module) {
  nb::class_<Exported>(module, "Exported")
      .def_prop_ro("states", [](const Exported& one) { return one.result.states; })
      .def_prop_ro("warnings", [](const Exported& one) { return one.result.warnings; })
      .def_prop_ro("approximate", [](const Exported& one) { return one.result.approximate; })
      .def("data", [](const Exported& one) { return nb::bytes(one.bytes.data(), one.bytes.size()); });
  nb::class_<ReportPage>(module, "ReportPage")
      .def_ro("html", &ReportPage::html)
      .def_ro("report", &ReportPage::report)
      .def_ro("shortfall", &ReportPage::shortfall)
      .def_ro("omissions", &ReportPage::omissions);

  using Values = nb::ndarray<const double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
  nb::class_<Project>(module, "Project")
      .def_static(
          "load", [](const std::string& path) { return Project::load(path); }, "path"_a, Unlocked())
      .def_static(
          "parse", [](const std::string& text, const std::string& name) { return Project::parse(text, name); },
          "text"_a, "name"_a, Unlocked())
      .def("with_definition", &Project::with, "definition"_a)
      .def(
          "measuring",
          [](const Project& project, const std::string& name, const Values& values) {
            return project.measuring(name, {values.data(), values.data() + values.size()});
          },
          "name"_a, "values"_a)
      .def("approximating", &Project::approximating, "stages"_a)
      .def(
          "check", [](const Project& project, const Watch& watch) { return project.check(watch.control()); }, "watch"_a,
          Unlocked())
      .def("build", watched(&Project::build), "request"_a, "watch"_a, Unlocked())
      .def("compare", watched(&Project::compare), "request"_a, "watch"_a, Unlocked())
      .def("analyse", watched(&Project::analyse), "request"_a, "watch"_a, Unlocked())
      .def("simulate", &simulateTraced, "request"_a, "trace_events"_a, "watch"_a, Unlocked())
      .def("latency", watched(&Project::latency), "request"_a, "watch"_a, Unlocked())
      .def("sweep", watched(&Project::sweep), "request"_a, "watch"_a, Unlocked())
      .def("export", &exportTo, "request"_a, "path"_a, "watch"_a, Unlocked())
      .def("chain", watched(&Project::chain), "request"_a, "watch"_a, Unlocked())
      .def("draw", watched(&Project::draw), "request"_a, "watch"_a, Unlocked())
      .def(
          "report",
          [](const Project& project, const PageRequest& request, const Watch& watch) {
            return reportPage(project, request, watch.control());
          },
          "request"_a, "watch"_a, Unlocked())
      .def(
          "states",
          [](const Project& project, const std::string& model, size_t limit, const Watch& watch) {
            return project.states(model, limit, watch.control());
          },
          "model"_a, "limit"_a, "watch"_a, Unlocked())
      .def("walk", watched(&Project::walk), "model"_a, "watch"_a, Unlocked())
      .def("parts", watched(&Project::parts), "model"_a, "watch"_a, Unlocked())
      .def("outline", &Project::outline, Unlocked())
      .def("constant", &Project::constant, "expression"_a)
      .def("headings", &Project::headings)
      .def("inputs", &Project::inputs, "models"_a);
}

}  // namespace sreo::python
