// Limits, progress, messages and failure.
#include "runtime/python/binding/binding.h"

namespace sreo::python {
namespace {

// The exception's arguments are its cause, its text and its messages.
void raiseFailure(const std::exception_ptr& thrown, void* type) {
  try {
    std::rethrow_exception(thrown);
  } catch (const api::Failure& failure) {
    nb::tuple arguments = nb::make_tuple(failure.cause(), leniently(failure.what()), failure.messages());
    PyErr_SetObject(static_cast<PyObject*>(type), arguments.ptr());
  }
}

template <typename Owner>
auto lenient(std::string Owner::*member) {
  return [member](const Owner& owner) { return leniently(owner.*member); };
}

}  // namespace

nb::str leniently(const std::string& text) {
  return nb::steal<nb::str>(PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "replace"));
}

Watch::Watch(Limits limits, double seconds) : control_{.limits = limits, .seconds = seconds, .cancel = &cancelled_} {
  control_.progress = [this](const std::string& text) {
    std::scoped_lock lock(mutex_);
    progress_ = text;
  };
  control_.log = [this](const std::string& text) {
    std::scoped_lock lock(mutex_);
    log_.push_back(text);
  };
}

std::string Watch::progress() {
  std::scoped_lock lock(mutex_);
  return progress_;
}

std::vector<std::string> Watch::takeLog() {
  std::scoped_lock lock(mutex_);
  return std::exchange(log_, {});
}

void bindControl(nb::module_& module) {
  nb::class_<api::Place>(module, "Place")
      .def_prop_ro("file", lenient(&api::Place::file))
      .def_ro("line", &api::Place::line)
      .def_ro("column", &api::Place::column);
  nb::class_<api::Message::Note>(module, "Note")
      .def_ro("place", &api::Message::Note::place)
      .def_prop_ro("text", lenient(&api::Message::Note::text));
  nb::class_<api::Message>(module, "Message")
      .def_ro("kind", &api::Message::kind)
      .def_ro("is_warning", &api::Message::isWarning)
      .def_ro("place", &api::Message::place)
      .def_prop_ro("text", lenient(&api::Message::text))
      .def_ro("notes", &api::Message::notes)
      .def_prop_ro("rendered", lenient(&api::Message::rendered));

  nb::enum_<api::Failure::Cause>(module, "Cause")
      .value("BAD_INPUT", api::Failure::Cause::BadInput)
      .value("TOO_LARGE", api::Failure::Cause::TooLarge)
      .value("NO_ANSWER", api::Failure::Cause::NoAnswer)
      .value("UNDECIDED", api::Failure::Cause::Undecided)
      .value("CANCELLED", api::Failure::Cause::Cancelled);
  nb::object failure = nb::steal(PyErr_NewException("sreo._core.Failure", nullptr, nullptr));
  module.attr("Failure") = failure;
  nb::register_exception_translator(raiseFailure, failure.release().ptr());

  nb::class_<Watch>(module, "Watch")
      .def(
          "__init__",
          [](Watch* self, size_t states, size_t memory, unsigned threads, double seconds) {
            new (self) Watch({.maxStates = states, .maxMemory = memory, .threads = threads}, seconds);
          },
          "max_states"_a = 0, "max_memory"_a = 0, "threads"_a = 0, "seconds"_a = 0.0)
      .def("cancel", &Watch::cancel)
      .def("progress", &Watch::progress)
      .def("take_log", &Watch::takeLog);
}

}  // namespace sreo::python
