// Which part of a model to draw, and what to write on it.
#include <map>

#include <spdlog/fmt/fmt.h>

#include "runtime/analyse/analysis.h"
#include "runtime/api/call.h"
#include "runtime/api/figures.h"
#include "runtime/draw/dot.h"
#include "runtime/support/process.h"

namespace sreo::api {
namespace {

constexpr size_t readableStates = 150;
constexpr size_t readableComponents = 400;
constexpr size_t componentsAroundOne = 40;

Store<ComponentId, uint8_t> nearest(const Circuit& circuit, const DrawRequest& request) {
  bool partial = request.limit > 0 || !request.around.empty();
  if (!partial && circuit.components.size() > readableComponents) {
    throw LimitError(
        fmt::format("{} channels and nodes are too many to read; draw a part with --around NAME and --limit N",
                    withCommas(circuit.components.size())));
  }
  Store<ComponentId, uint8_t> shown(circuit.components.size(), partial ? 0 : 1);
  std::vector<ComponentId> queue;
  std::vector<std::string> names;
  for (ComponentId id : circuit.components.ids()) {
    names.push_back(circuit.name(id));
    bool atStart =
        circuit.ports.size() > 0 && llvm::is_contained(circuit.components[id].ends, circuit.ports[PortId{0}].end);
    if (request.around.empty() ? queue.empty() && atStart
                               : names.back() == request.around || names.back().starts_with(request.around + "."))
      queue.push_back(id);
  }
  if (queue.empty() && !request.around.empty()) {
    fail(Diagnostic(Problem::UnknownName, {}, "no node or label is named '" + request.around + "'")
             .suggest(request.around, names));
  }
  if (queue.empty() && circuit.components.size() > 0) queue.push_back({0});
  size_t left = partial ? (request.limit > 0 ? request.limit : componentsAroundOne) : 0;
  for (size_t next = 0; next < queue.size() && left > 0; ++next) {
    if (std::exchange(shown[queue[next]], 1) != 0) continue;
    --left;
    for (EndId end : circuit.components[queue[next]].ends) {
      for (ComponentId owner : {circuit.ends[end].producer, circuit.ends[end].consumer}) {
        if (owner.valid() && shown[owner] == 0) queue.push_back(owner);
      }
    }
  }
  return shown;
}

/// Answers the queries of the annotations.
using Answerer = llvm::function_ref<std::vector<Answer>(const std::vector<Query>&)>;

Store<ComponentId, Annotation> annotations(const Circuit& circuit, const Store<ComponentId, uint8_t>& shown,
                                           Answerer answer) {
  std::vector<Query> queries;
  auto ask = [&](Atom atom) {
    Query& query = queries.emplace_back();
    query.term = query.use(std::move(atom));
    return queries.size() - 1;
  };
  std::map<RuleId, size_t> firings;
  std::map<VariableId, size_t> means;
  std::map<ComponentId, size_t> waiting;
  for (ComponentId id : circuit.components.ids()) {
    if (shown[id] == 0 || circuit.components[id].isNode()) continue;
    for (RuleId rule : circuit.components[id].rules) firings[rule] = ask(Atom::throughput({rule}));
    for (VariableId variable : circuit.components[id].variables)
      means[variable] = ask(Atom::mean(Term::leaf(Term::Op::Variable, variable.index)));
  }
  for (PortId id : circuit.ports.ids())
    waiting[circuit.ports[id].client] = ask(Atom::mean(Term::leaf(Term::Op::Waiting, id.index)));
  std::vector<Answer> answers = answer(queries);

  Store<ComponentId, Annotation> notes(circuit.components.size());
  for (ComponentId id : circuit.components.ids()) {
    const Component& component = circuit.components[id];
    if (shown[id] == 0 || component.isNode()) continue;
    double in = 0;
    double out = 0;
    double lost = 0;
    for (RuleId rule : component.rules) {
      double rate = answers[firings[rule]].estimate.value;
      in += circuit.rules[rule].inputs.empty() ? 0 : rate;
      out += circuit.rules[rule].outputs.empty() ? 0 : rate;
      lost += circuit.loses(rule) ? rate : 0;
    }
    Annotation& note = notes[id];
    note.lines.push_back(fmt::format("throughput {:.3g}", lost > 0 || out > 0 ? out : in));
    if (lost > 0 && in > 0) note.lines.push_back(fmt::format("loses {:.3g}%", 100 * (note.strain = lost / in)));
    for (VariableId variable : component.variables) {
      const ChannelType::Variable& range = circuit.variable(variable);
      double mean = answers[means[variable]].estimate.value;
      note.lines.push_back(fmt::format("{} {:.3g} of {}", range.name, mean, range.high));
      // Beside internal rules, a variable says what was decided, not how full anything is.
      bool decides = std::ranges::count(component.type->rules, RuleKind::Internal, &ChannelType::Rule::kind) > 0;
      if (range.high > 0 && (range.isQueue || !decides))
        note.strain = std::max(note.strain, mean / static_cast<double>(range.high));
    }
    if (!component.isClient()) continue;
    double waits = answers[waiting[id]].estimate.value;
    note.lines.push_back(fmt::format("waits {:.3g}% of the time", 100 * waits));
    note.strain = component.kind == Component::Kind::Writer ? waits : 0;
  }
  return notes;
}

std::string captioned(std::string dot, const std::string& caption) {
  return dot.insert(dot.rfind('}'), "  label=" + dotString(caption) + ";\n");
}

std::string annotatedCircuit(const Model& model, const Store<ComponentId, uint8_t>& shown, const DrawRequest& request,
                             const Call& call) {
  std::shared_ptr<const Design> design = designOf(model, true, call.budget);
  const Circuit& circuit = design->circuit;
  std::string caption;
  auto answer = [&](const std::vector<Query>& queries) {
    if (!request.sampling) return Analysis::of(circuit, queries, {}, call.budget).answer({}, call.budget).answers;
    // Only the occupancies must reach the precision, as a rule that seldom fires would keep the picture waiting.
    SimulationOptions options = simulationOptionsOf(*request.sampling);
    options.reduce = false;
    for (size_t i = 0; i < queries.size(); ++i) {
      if (queries[i].atoms.front().kind == Atom::Kind::Mean) options.targets.push_back(i);
    }
    Simulated simulated = sreo::simulate(circuit, queries, options, call, call.budget);
    caption = fmt::format("estimates from a simulation of {} events", withCommas(simulated.events));
    if (!shortfallOf(simulated, options).empty())
      caption += simulated.settled ? ", short of the precision asked for" : ", which had not settled";
    return simulated.answers;
  };
  std::string dot =
      circuitDot(*model.circuit(), shown, annotations(circuit, shown, answer), request.depth, request.identify);
  return caption.empty() ? dot : captioned(dot, caption);
}

std::string pictureOf(const Model& model, const DrawRequest& request, const Call& call) {
  const Budget& budget = call.budget;
  if (!request.states && !model.imc) {
    const Circuit& circuit = *model.circuit();
    Store<ComponentId, uint8_t> shown = nearest(circuit, request);
    if (request.annotate) return annotatedCircuit(model, shown, request, call);
    return circuitDot(circuit, shown, {}, request.depth, request.identify);
  }
  if (request.annotate || !request.around.empty())
    fail(Problem::Usage, {}, "--annotate and --around are for circuits, not for state spaces");
  size_t wanted = request.limit > 0 ? request.limit : readableStates;
  BuiltModel built = model.design ? buildFirstStates(model, wanted, budget) : build(model, budget);
  if (request.limit == 0 && built.imc->size() > readableStates) {
    throw LimitError(fmt::format(
        "more than {} states are too many to read; draw the first ones with --limit N, or the model 'minimise({})'",
        readableStates, model.name));
  }
  std::function<std::string(StateId)> describe;
  if (built.view) describe = [&](StateId state) { return built.view(state).brief(); };
  return statesDot(*built.imc, static_cast<StateId>(std::min<size_t>(wanted, built.imc->size())), describe);
}

std::vector<std::string> dotCommand(PictureFormat format) {
  switch (format) {
    case PictureFormat::Svg: return {"dot", "-Tsvg"};
    case PictureFormat::Png: return {"dot", "-Tpng", "-Gdpi=130"};
    case PictureFormat::Pdf: return {"dot", "-Tpdf"};
  }
  SREO_UNREACHABLE();
}

}  // namespace

std::string Project::draw(const DrawRequest& request, const Control& control) const {
  return inPublic([&] {
    Call call(control);
    // A simulation draws from the true distributions.
    Workspace workspace = request.sampling ? data_->workspace.approximating(0) : data_->workspace;
    Model model = workspace.model(request.model, call.budget);
    std::string dot = pictureOf(model, request, call);
    if (model.approximate && (request.annotate || request.states || model.imc))
      return captioned(dot, "approximate: stages stand in for other delays");
    return dot;
  });
}

std::string runGnuplot(const std::string& script, PictureFormat format, const Control& control) {
  if (format == PictureFormat::Pdf) fail(Problem::Usage, {}, "a plot is an SVG or a PNG");
  return runFilter({"gnuplot", "-d"}, "gnuplot-nox", script, Call(control).budget);
}

std::string renderPicture(const std::string& dot, PictureFormat format, const Control& control) {
  return inPublic([&] { return runFilter(dotCommand(format), "graphviz", dot, Call(control).budget); });
}

}  // namespace sreo::api
