#include "runtime/interpreter/expressions.h"

#include <array>
#include <filesystem>

#include <llvm/ADT/ScopeExit.h>
#include <spdlog/fmt/fmt.h>

#include "compiler/diagnostics/limits.h"
#include "compiler/lower/bind.h"
#include "compiler/lower/channel.h"
#include "runtime/algebra/classic.h"
#include "runtime/algebra/join.h"
#include "runtime/algebra/operators.h"
#include "runtime/interpreter/quotients.h"
#include "runtime/minimise/minimise.h"
#include "runtime/read/imc_file.h"

namespace sreo {
namespace {

using ItemKind = ast::Item::Kind;

Model modelOf(Automaton automaton) { return {.automaton = std::make_shared<const Automaton>(std::move(automaton))}; }
Model modelOf(Imc imc) { return {.imc = std::make_shared<const Imc>(std::move(imc))}; }

Model derived(Automaton automaton, const Model& from) {
  Model model = modelOf(std::move(automaton));
  model.origin = from.design ? from.design : from.origin;
  return model;
}

bool isBare(const ast::Model& written) {
  return !written.isList && !written.isFile && !written.hasOperands && written.use.arguments.empty() &&
         written.use.rates.empty();
}

// The names that labels can hold.
std::set<std::string> visibleEnds(const Model& model) {
  std::set<std::string> names;
  if (model.imc) {
    for (const Label& label : model.imc->labels) names.insert(label.begin(), label.end());
  } else if (model.design) {
    for (const Port& port : model.design->circuit.ports) {
      if (!model.hidden.contains(port.name)) names.insert(port.name);
    }
  } else {
    for (EndId end : model.circuit()->ends.ids()) {
      if (!model.automaton->hidden.contains(end)) names.insert(model.circuit()->name(end));
    }
  }
  return names;
}

// The operators work on the paper's states, which have no stages.
void requirePlainRates(const Circuit& circuit, Span span) {
  if (!circuit.hasDistributions()) return;
  fail(Problem::BadModel, span,
       "the paper's operators take only plain rates; wire a delay with a distribution in a connector, and give that "
       "its clients in a 'deploy' block");
}

void checkOperands(const ast::Model& written, size_t least, size_t most, std::string_view form) {
  if (written.operands.size() < least || written.operands.size() > most || !written.use.arguments.empty()) {
    fail(Problem::BadModel, written.span, fmt::format("write this as {}", form));
  }
}

constexpr auto operatorSpellings = std::to_array<std::pair<std::string_view, ModelOperator>>({
    {"product", ModelOperator::Product},
    {"synchronise", ModelOperator::Synchronise},
    {"synchronize", ModelOperator::Synchronise},
    {"clean", ModelOperator::Clean},
    {"compose", ModelOperator::Compose},
    {"deploy", ModelOperator::Deploy},
    {"hide", ModelOperator::Hide},
    {"minimise", ModelOperator::Minimise},
    {"minimize", ModelOperator::Minimise},
    {"classic", ModelOperator::Classic},
});

}  // namespace

std::vector<std::string_view> operatorNames() {
  std::vector<std::string_view> names;
  llvm::append_range(names, llvm::make_first_range(operatorSpellings));
  return names;
}

std::optional<ModelOperator> operatorNamed(std::string_view name) {
  for (auto [spelling, kind] : operatorSpellings) {
    if (spelling == name) return kind;
  }
  return std::nullopt;
}

std::string pathOfModelFile(const ast::Name& written) {
  const Source& source = *written.span.source;
  std::filesystem::path from = source.origin() == Source::Origin::File ? source.name() : "";
  return (from.parent_path() / written.text).string();
}

Imc readModelFile(const Program& program, const std::string& name, Span span, const Budget& budget) {
  std::string path = program.locate(name);
  if (std::string why = program.refusal(path); !why.empty())
    fail(Problem::CannotRead, span, fmt::format("cannot read '{}': {}", path, why));
  return readImcFile(path, budget);
}

Model ModelEvaluator::evaluate(const ast::Model& written, const Module& module) {
  ++depth_;
  auto leave = llvm::make_scope_exit([&] { --depth_; });
  // The stack has room for a `let` and three operators at each level.
  if (inProgress_.size() > limits::expressionDepth || depth_ > 4 * limits::expressionDepth)
    evaluator_.refuse(written.span, "too many models are built on one another here");
  const ast::Name& head = written.use.name;
  if (written.isList || !written.subscripts.empty())
    fail(Problem::BadModel, written.span, "expected a model here, not an end");
  Environment environment{&module, {}};
  auto definition = written.isFile ? std::nullopt : evaluator_.program().find(module, Namespace::Models, head);
  Model model;
  if (written.isFile) {
    if (!isImcFile(head.text)) fail(Problem::BadModel, head.span, "only a .aut or a .ma file is a model");
    model = modelOf(readModelFile(evaluator_.program(), pathOfModelFile(head), head.span, budget_));
  } else if (definition) {
    model = named(written, *definition, environment);
  } else if (head.text == "node" || head.text == "router" || head.text == "writer" || head.text == "reader") {
    model = component(written, environment);
  } else if (auto kind = operatorNamed(head.text)) {
    model = apply(*kind, written, environment);
  } else {
    std::vector<std::string_view> others = operatorNames();
    (void)evaluator_.program().require(module, Namespace::Models, head, {others.begin(), others.end()});
  }
  if (model.name.empty()) model.name = written.span.text();
  model.span = written.span;
  if (model.automaton) largest_ = std::max(largest_, model.automaton->largest);
  if (model.imc) largest_ = std::max<size_t>(largest_, model.imc->size());
  model.largest = largest_;
  model.reduce = settings_.reduce;
  model.approximate = approximate_ |= model.design && model.design->circuit.isApproximated();
  return model;
}

std::vector<std::string> ModelEvaluator::endNames(llvm::ArrayRef<ast::Model> operands, const Environment& environment) {
  std::vector<std::string> names;
  for (const ast::Model& operand : operands) {
    if (!operand.isList && !isBare(operand)) fail(Problem::BadModel, operand.span, "expected the name of an end here");
    for (const ast::Ref& ref :
         operand.isList ? operand.ends : std::vector<ast::Ref>{{operand.use.name, operand.subscripts, operand.span}}) {
      llvm::append_range(names, evaluator_.expand(ref, environment));
    }
  }
  return names;
}

Model ModelEvaluator::let(const ast::Name& use, const Definition& definition) {
  const ast::Item* item = definition.item;
  auto [entry, isNew] = lets_.try_emplace(item);
  if (isNew) {
    binding_ = item;
    inProgress_.push_back(item);
    auto done = llvm::make_scope_exit([&] { inProgress_.pop_back(); });
    entry->second = evaluate(item->model.value(), *definition.module);
  }
  std::optional<Model> model = entry->second;
  if (!model) {
    std::vector<std::string> cycle{use.text};
    for (auto at = std::ranges::find(inProgress_, item); at != inProgress_.end(); ++at) {
      if (*at != item) cycle.push_back((*at)->name.text);
    }
    failCircular(use.span, std::move(cycle));
  }
  model->name = use.text;
  return *model;
}

Model ModelEvaluator::named(const ast::Model& written, const Definition& definition, const Environment& environment) {
  const ast::Item& item = *definition.item;
  if (item.kind == ItemKind::Let) {
    if (!isBare(written))
      fail(Problem::BadModel, written.span, "'" + item.name.text + "' is a model already, and takes nothing");
    return let(written.use.name, definition);
  }
  Design design = lowerDesign(evaluator_, written.use, definition, environment);
  design.circuit.approximation = settings_.approximation;
  if (written.hasOperands) {
    if (design.isDeployment) fail(Problem::BadModel, written.span, "a deployment has no open port to name");
    std::vector<std::string> formals;
    for (const Port& port : design.circuit.ports) formals.push_back(port.name);
    std::vector<std::string> names = endNames(written.operands, environment);
    checkNodeCount(written.use, formals, names.size());
    if (item.kind == ItemKind::Channel) {
      Component channel = design.circuit.components[ComponentId{0}];
      if (binding_ != nullptr && &binding_->model.value() == &written) channel.name = binding_->name.text;
      return lone(loneComponent(channel, names));
    }
    for (PortId id : design.circuit.ports.ids()) {
      if (std::ranges::count(names, names[id.index]) > 1)
        fail(Problem::BadModel, written.span, "this names the end '" + names[id.index] + "' twice");
      design.circuit.ports[id].name = design.circuit.ends[design.circuit.ports[id].end].name = names[id.index];
    }
  }
  std::string name = written.hasOperands ? "" : design.name;
  return {.name = name, .design = std::make_shared<const Design>(std::move(design))};
}

Model ModelEvaluator::lone(Circuit circuit) {
  requirePlainRates(circuit, circuit.components[ComponentId{0}].span);
  return modelOf(componentModel(std::move(circuit), budget_));
}

Model ModelEvaluator::component(const ast::Model& written, const Environment& environment) {
  const std::string& word = written.use.name.text;
  Component component;
  component.span = written.use.name.span;
  if (word == "node" || word == "router") {
    checkOperands(written, 2, 2, word + "([inputs], [outputs])");
    component.kind = word == "node" ? Component::Kind::Node : Component::Kind::Router;
    evaluator_.rates(written.use, nodeRateNames(), environment).giveTo(component);
    component.inputCount = static_cast<uint32_t>(endNames(written.operands[0], environment).size());
    std::vector<std::string> names = endNames(written.operands, environment);
    if (component.inputCount == 0 || component.inputCount == names.size())
      fail(Problem::DanglingNode, written.span, "a node needs an input and an output");
    evaluator_.spend(written.span, 10 * names.size() * component.inputCount);
    component.name = binding_ != nullptr && &binding_->model.value() == &written ? binding_->name.text : word;
    return lone(loneComponent(component, names));
  }
  checkOperands(written, 1, SIZE_MAX, word + "(port) @ rate");
  component.kind = word == "writer" ? Component::Kind::Writer : Component::Kind::Reader;
  component.inputCount = word == "writer" ? 0 : 1;
  evaluator_.rates(written.use, clientRateNames(), environment).giveTo(component);
  if (component.rates[0] == 0)
    fail(Problem::BadRate, written.span, fmt::format("a {} needs the rate of its requests, as in '@ 2'", word));
  std::optional<Model> all;
  for (const std::string& name : endNames(written.operands, environment)) {
    component.name = name;
    Model one = lone(loneComponent(component, name));
    all = all ? multiply(*all, one, written.span) : one;
  }
  if (!all) fail(Problem::BadModel, written.span, "this names no port");
  return *all;
}

std::shared_ptr<const Imc> ModelEvaluator::graphOf(const Model& model) {
  std::shared_ptr<const Imc> imc = buildWithFiniteRates(model, budget_).imc;
  largest_ = std::max<size_t>(largest_, imc->size());
  return imc;
}

std::shared_ptr<const Automaton> ModelEvaluator::spelt(const Model& model, const std::string& action) {
  if (model.imc) {
    fail(Problem::BadModel, model.span,
         fmt::format("cannot {0} a quotient or a model from a file: its states no longer say which ends are busy; {0} "
                     "first, and minimise afterwards",
                     action));
  }
  if (model.automaton) return model.automaton;
  requirePlainRates(model.design->circuit, model.span);
  return std::make_shared<const Automaton>(
      hide(toAutomaton({model.design, &model.design->circuit}, budget_), model.hidden));
}

Model ModelEvaluator::multiply(const Model& left, const Model& right, Span span) {
  if (!left.imc && !right.imc) return modelOf(product(*spelt(left, ""), *spelt(right, ""), span, budget_));
  std::set<std::string> shared;
  std::ranges::set_intersection(visibleEnds(left), visibleEnds(right), std::inserter(shared, shared.end()));
  // A port that never fires is still the model's, and still blocks a partner.
  std::set<std::string> all = visibleEnds(left);
  all.merge(visibleEnds(right));
  Imc result = product(*graphOf(left), *graphOf(right), shared, budget_);
  result.declare(all);
  return modelOf(std::move(result));
}

Model ModelEvaluator::hidden(const ast::Model& written, const Model& model, const Environment& environment) {
  std::vector<std::string> ports = endNames(llvm::ArrayRef(written.operands).drop_front(), environment);
  std::set<std::string> visible = visibleEnds(model);
  std::vector<std::string> known(visible.begin(), visible.end());
  for (const std::string& port : ports) {
    if (visible.contains(port)) continue;
    fail(Diagnostic(Problem::UnknownName, written.span,
                    fmt::format("cannot hide '{}': the visible ports are {}", port, listInWords(known)))
             .suggest(port, known));
  }
  std::set<std::string> names(ports.begin(), ports.end());
  if (model.imc) return modelOf(hide(*graphOf(model), names));
  if (model.automaton) return derived(hide(*model.automaton, names), model);
  names.insert(model.hidden.begin(), model.hidden.end());
  return {.design = model.design, .hidden = std::move(names)};
}

Model ModelEvaluator::deployed(llvm::ArrayRef<Model> operands) {
  Model model = modelOf(Automaton(*spelt(operands[0], "deploy")));
  for (const Model& clients : llvm::drop_begin(operands)) {
    const Circuit* circuit = clients.circuit();
    if (circuit == nullptr || !std::ranges::all_of(circuit->components, &Component::isClient)) {
      fail(Problem::BadModel, clients.span, "expected a writer or a reader here");
    }
    std::set<std::string> visible = visibleEnds(model);
    std::vector<std::string> known(visible.begin(), visible.end());
    for (const Port& port : circuit->ports) {
      if (visible.contains(port.name)) continue;
      fail(Diagnostic(Problem::UnknownName, clients.span,
                      fmt::format("'{}' has no port '{}'; it has {}", operands[0].name, port.name, listInWords(known)))
               .suggest(port.name, known));
    }
    // Priorities and values are resolved on the whole circuit, so what cleaning dropped for them may be needed now.
    bool rebuilds = model.circuit()->hasPriorities() || model.circuit()->setsValues();
    model = rebuilds ? modelOf(rebuiltTogether(*model.automaton, *spelt(clients, "deploy"), clients.span, budget_))
                     : multiply(model, clients, clients.span);
  }
  return modelOf(clean(*model.automaton, budget_));
}

Model ModelEvaluator::minimised(const ast::Model& written, const Module& module) {
  constexpr std::string_view form = "minimise(I) or minimise(I, branching)";
  checkOperands(written, 1, 2, form);
  std::string_view how = written.operands.size() == 2 ? written.operands[1].span.text() : "strong";
  if (how != "strong" && how != "branching")
    fail(Problem::BadModel, written.operands[1].span, fmt::format("write this as {}", form));
  Model model = evaluate(written.operands[0], module);
  Equivalence equivalence = how == "strong" ? Equivalence::Strong : Equivalence::Branching;
  BuiltModel built = buildEquivalent(model, equivalence, budget_);
  largest_ = std::max<size_t>({largest_, built.imc->size(), built.largest});
  Imc quotient = minimise(*built.imc, equivalence, budget_);
  quotient.declare(visibleEnds(model));
  return modelOf(std::move(quotient));
}

Model ModelEvaluator::classicOf(const Model& model) {
  if (model.imc) spelt(model, "take the classic model of");
  checkClientsAttached(*model.circuit(), model.span);
  requirePlainRates(*model.circuit(), model.span);
  Automaton result = classic(*model.circuit(), model.span, budget_);
  if (model.automaton) result.hidden.insert(model.automaton->hidden.begin(), model.automaton->hidden.end());
  return derived(hide(std::move(result), model.hidden), model);
}

Model ModelEvaluator::multiplyAll(llvm::ArrayRef<Model> operands) {
  Model model = operands[0];
  for (const Model& next : operands.drop_front()) model = multiply(model, next, next.span);
  return model;
}

Model ModelEvaluator::apply(ModelOperator kind, const ast::Model& written, const Environment& environment) {
  const std::string& name = written.use.name.text;
  if (!written.use.rates.empty()) fail(Problem::BadRate, written.use.ratesSpan, "an operator takes no rate");
  const Module& module = *environment.module;
  auto operands = [&](size_t least, size_t most, const std::string& form) {
    checkOperands(written, least, most, name + form);
    std::vector<Model> models;
    for (const ast::Model& operand : written.operands) {
      models.push_back(evaluate(operand, module));
      if (kind == ModelOperator::Compose && models.back().imc) spelt(models.back(), name);
    }
    return models;
  };
  switch (kind) {
    case ModelOperator::Product: return multiplyAll(operands(2, SIZE_MAX, "(I, J, ...)"));
    case ModelOperator::Synchronise: return modelOf(synchronise(*spelt(operands(1, 1, "(I)")[0], name), budget_));
    case ModelOperator::Clean: return modelOf(clean(*spelt(operands(1, 1, "(I)")[0], name), budget_));
    case ModelOperator::Compose:
      return modelOf(clean(*spelt(multiplyAll(operands(1, SIZE_MAX, "(I, J, ...)")), name), budget_));
    case ModelOperator::Deploy: return deployed(operands(2, SIZE_MAX, "(I, writer(a) @ 1, ...)"));
    case ModelOperator::Hide:
      checkOperands(written, 2, SIZE_MAX, "hide(I, port, ...)");
      return hidden(written, evaluate(written.operands[0], module), environment);
    case ModelOperator::Minimise: return minimised(written, module);
    case ModelOperator::Classic: return classicOf(operands(1, 1, "(D)")[0]);
  }
  SREO_UNREACHABLE();
}

}  // namespace sreo
