// Loading a project, and what it says about its own definitions.
#include <algorithm>

#include "compiler/diagnostics/decode.h"
#include "compiler/diagnostics/limits.h"
#include "compiler/lower/builtins.h"
#include "compiler/syntax/parse.h"
#include "runtime/api/call.h"
#include "runtime/interpreter/expressions.h"
#include "runtime/read/imc_file.h"

namespace sreo::api {
namespace {

// Names are wanted between two keystrokes, so a model with more states than this gives none.
constexpr size_t mostStatesForNames = 1000;

FileReader readerOf(const LoadOptions& options) {
  if (!options.reader) return readFromDisk;
  return [&options](const std::string& path, std::string& why) -> std::optional<std::string> {
    std::optional<std::string> bytes = options.reader(path, why);
    return bytes ? decodeWithin(*bytes, limits::fileBytes, why) : std::nullopt;
  };
}

std::vector<std::string> namesIn(const Workspace& workspace, const Circuit* circuit) {
  std::vector<std::string> all = keywords();
  for (std::string_view name : operatorNames()) {
    if (!name.ends_with("ize")) all.emplace_back(name);
  }
  for (const Builtin& builtin : builtins()) all.emplace_back(builtin.name);
  for (Namespace space : {Namespace::Values, Namespace::Models}) {
    for (Definition definition : Program::definitions(workspace.program().root(), space))
      all.push_back(definition.item->name.text);
  }
  for (const Occurrence& occurrence : workspace.occurrences()) {
    if (occurrence.symbol.kind == Symbol::Kind::Measure) all.emplace_back(occurrence.span.text());
  }
  if (circuit == nullptr) return all;
  for (const Port& port : circuit->ports) all.push_back(port.name);
  for (VariableId variable : circuit->variables.ids()) all.push_back(circuit->name(variable));
  for (RuleId rule : circuit->rules.ids()) all.push_back(circuit->name(rule));
  std::erase_if(all, [](const std::string& name) { return name.find('#') != std::string::npos; });
  return all;
}

bool meansModel(const std::string& text, const Workspace& workspace) {
  auto source = typed("", text);
  std::vector<ast::Token> tokens = tokenise(*source);
  std::erase_if(tokens, [](const ast::Token& token) { return token.kind == ast::Token::Kind::Comment; });
  if (tokens.empty()) return false;
  ast::Name head{std::string(tokens.front().span.text()), tokens.front().span};
  const Program& program = workspace.program();
  if (tokens.front().kind == ast::Token::Kind::Keyword || head.text.starts_with('"') || operatorNamed(head.text))
    return true;
  if (program.find(program.root(), Namespace::Models, head))
    return tokens.size() > 1 || !program.find(program.root(), Namespace::Values, head);
  // An unknown name is more likely a misspelt model if one is close.
  std::vector<std::string> models;
  for (std::string_view name : operatorNames()) models.emplace_back(name);
  for (Definition definition : Program::definitions(program.root(), Namespace::Models))
    models.push_back(definition.item->name.text);
  bool known = std::ranges::any_of(workspace.occurrences(),
                                   [&](const Occurrence& one) { return one.span.text() == head.text; }) ||
               std::ranges::any_of(builtins(), [&](const Builtin& builtin) { return builtin.name == head.text; });
  return !known && tokens.front().kind == ast::Token::Kind::Name &&
         !Diagnostic(Problem::UnknownName, head.span, "").suggest(head.text, models).replacement.empty();
}

}  // namespace

Project Project::load(const std::string& path, const LoadOptions& options) {
  return inPublic([&] {
    std::vector<Diagnostic> warnings;
    Workspace workspace = Workspace::open(path, options.definitions, &warnings, readerOf(options), options.guard);
    return Project(std::make_shared<const Data>(Data{std::move(workspace), std::move(warnings), isImcFile(path)}));
  });
}

Project Project::parse(const std::string& text, const std::string& name, const LoadOptions& options) {
  return inPublic([&] {
    std::string why;
    std::optional<std::string> decoded = decodeWithin(text, limits::fileBytes, why);
    if (!decoded) fail(Problem::CannotRead, {}, "cannot read '" + name + "': " + why);
    std::vector<Diagnostic> warnings;
    Workspace workspace =
        Workspace::parse(name, std::move(*decoded), options.definitions, &warnings, readerOf(options), options.guard);
    return Project(std::make_shared<const Data>(Data{std::move(workspace), std::move(warnings)}));
  });
}

Project Project::with(const std::string& definition) const {
  return inPublic([&] {
    Data changed = *data_;
    changed.workspace = data_->workspace.with(definition);
    return Project(std::make_shared<const Data>(std::move(changed)));
  });
}

Project Project::measuring(const std::string& name, std::vector<double> values) const {
  return inPublic([&] {
    Data changed = *data_;
    changed.workspace = data_->workspace.measuring(name, std::move(values));
    return Project(std::make_shared<const Data>(std::move(changed)));
  });
}

Project Project::approximating(size_t stages) const {
  Data changed = *data_;
  changed.workspace = data_->workspace.approximating(stages);
  return Project(std::make_shared<const Data>(std::move(changed)));
}

std::vector<Message> Project::check(const Control& control) const {
  return inPublic([&] {
    Diagnostics diagnostics;
    for (const Diagnostic& warning : data_->warnings) diagnostics.add(warning);
    try {
      if (data_->onlyStates) (void)data_->workspace.model("", Call(control).budget);
      if (!data_->onlyStates) data_->workspace.check(diagnostics);
    } catch (const InputError& error) {
      return messagesOf(error.diagnostics());
    }
    return messagesOf(diagnostics.sorted());
  });
}

std::string Project::constant(const std::string& expression) const {
  return inPublic([&] {
    const Program& program = data_->workspace.program();
    auto source = typed("<input>", expression);
    return showValue(
        Evaluator(program, data_->workspace.overrides()).lowerOrDelay(parseExpr(*source), {&program.root(), {}}));
  });
}

void Project::checkModel(const std::string& model, const Control& control) const {
  inPublic([&] { (void)data_->workspace.model(model, Call(control).budget); });
}

bool Project::isModel(const std::string& text) const {
  return inPublic([&] { return meansModel(text, data_->workspace); });
}

bool Project::hasDeployment() const {
  return std::ranges::count(data_->workspace.program().root().items, ast::Item::Kind::Deployment, &ast::Item::kind) > 0;
}

std::vector<std::string> Project::headings() const {
  std::vector<std::string> all;
  for (const ast::Item* item : data_->workspace.program().root().items) all.emplace_back(item->heading.text());
  return all;
}

std::vector<std::string> Project::names(const std::string& model) const {
  Budget brief;
  brief.maxStates = mostStatesForNames;
  std::optional<Model> found;
  try {
    found = data_->workspace.model(model, brief);
  } catch (const std::exception&) {
    found.reset();  // Then there are no ports to offer.
  }
  return namesIn(data_->workspace, found ? found->circuit() : nullptr);
}

std::vector<std::string> Project::inputs(const std::vector<std::string>& models) const {
  return inPublic([&] { return data_->workspace.inputFiles(models); });
}

}  // namespace sreo::api
