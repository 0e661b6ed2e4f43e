// State spaces, chains, walks and the parts of a circuit.
#include "runtime/present/result_text.h"
#include "runtime/python/binding/binding.h"

namespace sreo::python {
namespace {

using namespace api;

/// Transitions in columns, as a sparse matrix is made from. A step also has a label and a number among its state's.
struct Transitions {
  std::vector<int64_t> sources;
  std::vector<int64_t> targets;
  /// A rate, or the probability of a step's outcome.
  std::vector<double> weights;
  std::vector<int64_t> labelIndices;
  std::vector<int64_t> numbers;
  std::vector<std::vector<std::string>> labels;

  void add(size_t source, size_t target, double weight) {
    sources.push_back(static_cast<int64_t>(source));
    targets.push_back(static_cast<int64_t>(target));
    weights.push_back(weight);
  }
};

Transitions delaysOf(const StateGraph& graph) {
  Transitions all;
  for (size_t state = 0; state < graph.states(); ++state) {
    for (StateGraph::Rate rate : graph.rates(state)) all.add(state, rate.target, rate.rate);
  }
  return all;
}

Transitions stepsOf(const StateGraph& graph) {
  Transitions all;
  std::map<std::vector<std::string>, int64_t> indices;
  for (size_t state = 0; state < graph.states(); ++state) {
    std::vector<StateGraph::Step> steps = graph.steps(state);
    std::vector<StateGraph::Chance> chances = graph.chances(state);
    for (size_t i = 0; i < steps.size(); ++i) {
      auto [entry, isNew] = indices.try_emplace(steps[i].ports, std::ssize(indices));
      if (isNew) all.labels.push_back(steps[i].ports);
      all.add(state, steps[i].target, chances[i].probability);
      all.labelIndices.push_back(entry->second);
      all.numbers.push_back(static_cast<int64_t>(chances[i].step));
    }
  }
  return all;
}

/// A method that copies a member into an array.
template <typename Owner, typename Number>
auto copied(std::vector<Number> Owner::*member) {
  return [member](const Owner& owner) { return arrayOf(owner.*member); };
}

void bindGraphs(nb::module_& module) {
  nb::class_<Transitions>(module, "Transitions")
      .def("sources", copied(&Transitions::sources))
      .def("targets", copied(&Transitions::targets))
      .def("weights", copied(&Transitions::weights))
      .def("label_indices", copied(&Transitions::labelIndices))
      .def("numbers", copied(&Transitions::numbers))
      .def_ro("labels", &Transitions::labels);
  nb::class_<StateGraph>(module, "StateGraph").def("delays", &delaysOf, Unlocked()).def("steps", &stepsOf, Unlocked());
  nb::class_<Size>(module, "Size")
      .def_ro("states", &Size::states)
      .def_ro("interactive", &Size::interactive)
      .def_ro("markovian", &Size::markovian)
      .def("text", &Size::text);
  nb::class_<BuildResult>(module, "BuildResult")
      .def_ro("graph", &BuildResult::graph)
      .def_ro("size", &BuildResult::size)
      .def_ro("largest", &BuildResult::largest)
      .def_ro("approximate", &BuildResult::approximate);
  nb::class_<StateListing::State>(module, "ListedState").def_ro("description", &StateListing::State::description);
  nb::class_<StateListing>(module, "StateListing")
      .def_ro("states", &StateListing::states)
      .def_ro("cut", &StateListing::cut);
  nb::class_<EquivalenceResult>(module, "EquivalenceResult")
      .def_ro("equivalent", &EquivalenceResult::equivalent)
      .def_ro("run", &EquivalenceResult::run)
      .def_ro("difference", &EquivalenceResult::difference)
      .def_ro("states", &EquivalenceResult::states)
      .def_ro("approximate", &EquivalenceResult::approximate)
      .def("text", &equivalenceText, "request"_a);
  nb::class_<ChainResult::Reward>(module, "Reward")
      .def_ro("text", &ChainResult::Reward::text)
      .def("values", copied(&ChainResult::Reward::values));
  nb::class_<ChainResult>(module, "ChainResult")
      .def_ro("initial", &ChainResult::initial)
      .def_ro("start_added", &ChainResult::startAdded)
      .def_ro("rewards", &ChainResult::rewards)
      .def_ro("long_run_error", &ChainResult::longRunError)
      .def_ro("warnings", &ChainResult::warnings)
      .def_ro("approximate", &ChainResult::approximate)
      .def("starts", copied(&ChainResult::starts))
      .def("targets", copied(&ChainResult::targets))
      .def("rates", copied(&ChainResult::rates))
      .def("long_run", copied(&ChainResult::longRun));
}

void bindOutline(nb::module_& module) {
  nb::class_<Constant>(module, "Constant")
      .def_ro("name", &Constant::name)
      .def_ro("text", &Constant::text)
      .def_ro("value", &Constant::value)
      .def_ro("is_condition", &Constant::isCondition)
      .def_ro("overridden", &Constant::overridden)
      .def_ro("doc", &Constant::doc)
      .def_ro("place", &Constant::place);
  nb::class_<SourceFile>(module, "SourceFile").def_ro("name", &SourceFile::name).def_ro("text", &SourceFile::text);
  nb::class_<Outline>(module, "Outline")
      .def_ro("sources", &Outline::sources)
      .def_ro("constants", &Outline::constants)
      .def_ro("deployments", &Outline::deployments);
  nb::class_<Variable>(module, "Variable")
      .def_ro("name", &Variable::name)
      .def_ro("low", &Variable::low)
      .def_ro("high", &Variable::high);
  nb::enum_<Part::Kind>(module, "PartKind")
      .value("CONNECTOR", Part::Kind::Connector)
      .value("CHANNEL", Part::Kind::Channel)
      .value("NODE", Part::Kind::Node)
      .value("WRITER", Part::Kind::Writer)
      .value("READER", Part::Kind::Reader);
  nb::class_<Part>(module, "Part")
      .def_ro("id", &Part::id)
      .def_ro("parent", &Part::parent)
      .def_ro("kind", &Part::kind)
      .def_ro("name", &Part::name)
      .def_ro("named", &Part::named)
      .def_ro("place", &Part::place)
      .def_ro("variables", &Part::variables);
  nb::class_<Parts>(module, "Parts").def_ro("model", &Parts::model).def_ro("parts", &Parts::parts);
}

void bindWalk(nb::module_& module) {
  nb::class_<Walk::Move>(module, "Move")
      .def_ro("description", &Walk::Move::description)
      .def_ro("rate", &Walk::Move::rate)
      .def_ro("chance", &Walk::Move::chance)
      .def_ro("overtaken", &Walk::Move::overtaken)
      .def_ro("probability", &Walk::Move::probability);
  nb::class_<Walk::Activity::Value>(module, "Value")
      .def_ro("variable", &Walk::Activity::Value::variable)
      .def_ro("value", &Walk::Activity::Value::value);
  nb::class_<Walk::Activity>(module, "Activity")
      .def_ro("part", &Walk::Activity::part)
      .def_ro("busy", &Walk::Activity::busy)
      .def_ro("variables", &Walk::Activity::variables);
  nb::class_<Walk>(module, "Walk")
      .def("state", &Walk::state)
      .def("activities", &Walk::activities)
      .def("depth", &Walk::depth)
      .def("moves", &Walk::moves)
      .def("take", &Walk::take, "move"_a)
      .def("back", &Walk::back, "count"_a)
      .def("why", &Walk::why, "port"_a);
}

}  // namespace

void bindModels(nb::module_& module) {
  bindGraphs(module);
  bindOutline(module);
  bindWalk(module);
}

}  // namespace sreo::python
