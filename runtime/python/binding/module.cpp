#include "runtime/python/binding/binding.h"

// In this order, so that each signature can name the types before it.
NB_MODULE(_core, module) {
  using namespace sreo::python;
  module.doc() = "The C++ library of sreo, name for name. Use the package sreo instead.";
  module.def("version", &sreo::version);
  bindControl(module);
  bindRequests(module);
  bindFigures(module);
  bindModels(module);
  bindProject(module);
  bindFiles(module);
}
