// Formatting, importing, rendering and writing files.
#include <ostream>

#include "runtime/python/binding/binding.h"

namespace sreo::python {
namespace {

using namespace api;

template <typename Subject>
auto rendering(std::string (*render)(const Subject&, PictureFormat, const Control&)) {
  return [render](const Subject& subject, PictureFormat format, const Watch& watch) {
    std::string picture;
    {
      nb::gil_scoped_release unlocked;
      picture = render(subject, format, watch.control());
    }
    return nb::bytes(picture.data(), picture.size());
  };
}

}  // namespace

void bindFiles(nb::module_& module) {
  nb::class_<Formatted>(module, "Formatted")
      .def_ro("text", &Formatted::text)
      .def_ro("first_change", &Formatted::firstChange);
  nb::class_<ImportResult>(module, "ImportResult")
      .def_ro("text", &ImportResult::text)
      .def_ro("warnings", &ImportResult::warnings)
      .def_ro("inputs", &ImportResult::inputs);

  module.def("format_text", &formatText, "text"_a, "name"_a, Unlocked());
  module.def("format_file", &formatFile, "path"_a, Unlocked());
  module.def("import_file", &importFile, "path"_a, "folders"_a, Unlocked());
  module.def("render_picture", rendering<std::string>(&renderPicture), "dot"_a, "format"_a, "watch"_a);
  module.def("render_sweep", rendering<SweepResult>(&renderPlot), "sweep"_a, "format"_a, "watch"_a);
  module.def("render_latency", rendering<LatencyResult>(&renderPlot), "latency"_a, "format"_a, "watch"_a);
  module.def("check_output", &checkOutput, "path"_a, "inputs"_a);
  module.def(
      "write_file",
      [](const std::string& path, const nb::bytes& data) {
        writeFile(path, [&](std::ostream& out) { out.write(data.c_str(), static_cast<std::streamsize>(data.size())); });
      },
      "path"_a, "data"_a);
}

}  // namespace sreo::python
