// The module `sreo._core`: the public library, name for name. The package beside it makes that pleasant to use.
#pragma once

#include <mutex>

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>
#include <sreo/api.h>

namespace sreo::python {

namespace nb = nanobind;
using namespace nb::literals;

/// Other Python threads run meanwhile.
using Unlocked = nb::call_guard<nb::gil_scoped_release>;

/// The control of one call. The library never calls into Python: it leaves its news here, for another thread to fetch.
class Watch {
 public:
  Watch(Limits limits, double seconds);
  Watch(const Watch&) = delete;
  Watch& operator=(const Watch&) = delete;

  [[nodiscard]] const api::Control& control() const { return control_; }
  void cancel() { cancelled_ = true; }
  std::string progress();
  /// The lines since it was last asked.
  std::vector<std::string> takeLog();

 private:
  std::atomic<bool> cancelled_ = false;
  api::Control control_;
  std::mutex mutex_;
  std::string progress_;
  std::vector<std::string> log_;
};

template <typename Number>
using Array = nb::ndarray<nb::numpy, Number, nb::ndim<1>>;

/// A NumPy array that owns the values.
template <typename Number>
Array<Number> arrayOf(std::vector<Number> values) {
  auto* owned = new std::vector<Number>(std::move(values));
  nb::capsule owner(owned, [](void* pointer) noexcept { delete static_cast<std::vector<Number>*>(pointer); });
  return Array<Number>(owned->data(), {owned->size()}, owner);
}

/// A name or a quotation from a file need not be UTF-8, and must not turn a message into another error.
nb::str leniently(const std::string& text);

void bindControl(nb::module_& module);
void bindRequests(nb::module_& module);
void bindFigures(nb::module_& module);
void bindModels(nb::module_& module);
void bindProject(nb::module_& module);
void bindFiles(nb::module_& module);

}  // namespace sreo::python
