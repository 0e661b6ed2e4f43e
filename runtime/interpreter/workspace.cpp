#include "runtime/interpreter/workspace.h"

#include <set>

#include <llvm/ADT/StringRef.h>
#include <llvm/Support/xxhash.h>
#include <spdlog/fmt/fmt.h>

#include "compiler/diagnostics/decode.h"
#include "compiler/lower/library.h"
#include "compiler/lower/queries.h"
#include "compiler/syntax/parse.h"
#include "compiler/table/column.h"
#include "runtime/interpreter/expressions.h"
#include "runtime/read/imc_file.h"

namespace sreo {

using ItemKind = ast::Item::Kind;

namespace {

void addModelFiles(const ast::Model& model, std::vector<std::string>& paths) {
  if (model.isFile) paths.push_back(pathOfModelFile(model.use.name));
  for (const ast::Model& operand : model.operands) addModelFiles(operand, paths);
}

}  // namespace

std::shared_ptr<const Source> typed(std::string name, std::string_view text) {
  return std::make_shared<const Source>(std::move(name), decodeText(text), Source::Origin::Typed);
}

Workspace::Workspace(std::vector<std::shared_ptr<const Document>> documents, Diagnostics& diagnostics,
                     const FileReader& reader, const FileGuard& guard)
    : program_(std::make_shared<const Program>(std::move(documents), diagnostics, reader, guard)),
      occurrences_(std::make_shared<const std::vector<Occurrence>>(resolveNames(*program_, diagnostics))) {}

Workspace Workspace::open(const std::string& path, llvm::ArrayRef<std::string> definitions,
                          std::vector<Diagnostic>* warnings, const FileReader& reader, const FileGuard& guard) {
  if (!isImcFile(path)) {
    std::string why;
    std::optional<std::string> text = reader(path, why);
    if (!text) fail(Problem::CannotRead, {}, fmt::format("cannot read '{}': {}", path, why));
    return parse(path, std::move(*text), definitions, warnings, reader, guard);
  }
  // Made by hand, since a path can hold what a string in the language cannot.
  auto source = typed("<file>", path);
  Span span{source.get(), 0, static_cast<uint32_t>(source->text().size())};
  ast::Item item;
  item.kind = ItemKind::Let;
  item.name = {"Main", span};
  item.span = item.heading = span;
  item.model = ast::Model{.span = span, .use = {.name = {path, span}}, .isFile = true};
  Diagnostics diagnostics;
  return checked(std::make_shared<const Document>(Document{source, {{item}, {}}}), diagnostics, definitions, warnings,
                 reader, guard);
}

Workspace Workspace::parse(std::string name, std::string text, llvm::ArrayRef<std::string> definitions,
                           std::vector<Diagnostic>* warnings, const FileReader& reader, const FileGuard& guard) {
  Diagnostics diagnostics;
  auto document = parseDocument(std::move(name), std::move(text), Source::Origin::File, diagnostics);
  return checked(std::move(document), diagnostics, definitions, warnings, reader, guard);
}

Workspace Workspace::checked(std::shared_ptr<const Document> document, Diagnostics& diagnostics,
                             llvm::ArrayRef<std::string> definitions, std::vector<Diagnostic>* warnings,
                             const FileReader& reader, const FileGuard& guard) {
  Workspace workspace({std::move(document)}, diagnostics, reader, guard);
  if (diagnostics.errorCount() > 0) workspace.check(diagnostics);
  diagnostics.throwIfErrors();
  if (warnings != nullptr) *warnings = diagnostics.sorted();
  for (const std::string& definition : definitions) workspace = workspace.with(definition);
  return workspace;
}

Workspace Workspace::with(const std::string& definition) const {
  auto [written, value] = llvm::StringRef(definition).split('=');
  std::string name = written.trim().str();
  if (value.trim().empty())
    fail(Problem::Usage, {}, fmt::format("expected name=value, as in -D load=4, but found '{}'", definition));
  std::vector<std::string> constants;
  for (Definition constant : Program::definitions(program_->root(), Namespace::Values)) {
    if (!constant.module->isLibrary) constants.push_back(constant.item->name.text);
  }
  if (!llvm::is_contained(constants, name)) {
    fail(Diagnostic(Problem::UnknownName, {},
                    fmt::format("no constant is named '{}'; there {} {}", name,
                                constants.size() == 1 ? "is only" : "are", listInWords(constants)))
             .suggest(name, constants));
  }
  auto source = typed("<value of " + name + ">", value);
  Workspace result = *this;
  result.overrides_[name] = {source, parseExpr(*source)};
  return result;
}

Workspace Workspace::measuring(const std::string& name, std::vector<double> values) const {
  std::string quoted = '"' + name + '"';
  bool named = false;
  auto look = [&](llvm::ArrayRef<ast::Token> tokens) {
    for (Span written : measuredNames(tokens)) named = named || written.text() == quoted;
  };
  for (const auto& document : program_->documents()) look(document->file.tokens);
  for (const auto& [constant, given] : overrides_) look(tokenise(*given.source));
  // Otherwise a slip in the name would quietly leave the file in use.
  if (!named)
    fail(Problem::Usage, {}, fmt::format("the design names no file {}; spell it as its measured(...) does", quoted));
  Samples samples;
  try {
    samples = samplesOf(std::move(values));
  } catch (const TableError& error) {
    fail(Problem::BadMeasurement, {},
         name + (error.line > 0 ? fmt::format(", value {}: ", error.line) : ": ") + error.what());
  }
  samples.path = name;
  llvm::StringRef bytes(reinterpret_cast<const char*>(samples.values.data()), samples.values.size() * sizeof(double));
  auto digest = typed(name, std::to_string(llvm::xxHash64(bytes)));
  Workspace result = *this;
  result.overrides_[quoted] = {digest, {}, std::make_shared<const Samples>(std::move(samples))};
  return result;
}

Workspace Workspace::approximating(size_t stages) const {
  Workspace result = *this;
  result.settings_.approximation = stages;
  return result;
}

Workspace Workspace::reducing(bool reduce) const {
  Workspace result = *this;
  result.settings_.reduce = reduce;
  return result;
}

void Workspace::check(Diagnostics& diagnostics) const {
  lowerEverything(*program_, overrides_, diagnostics);
  // A `let` is checked as far as small models go: its mistakes are in how things are joined, and show early.
  constexpr size_t mostCheckedStates = 2000;
  // An editor checks at every pause in the typing.
  constexpr std::chrono::milliseconds longestCheck(500);
  Budget small;
  small.maxStates = mostCheckedStates;
  small.threads = 1;
  small.deadline = std::chrono::steady_clock::now() + longestCheck;
  for (const ast::Item* item : program_->root().items) {
    if (item->kind != ItemKind::Let || item->damaged || diagnostics.full()) continue;
    try {
      ast::Model use{.span = item->name.span, .use = {.name = item->name}};
      small.checkInterrupt();
      ModelEvaluator(*program_, overrides_, settings_, small).evaluate(use, program_->root());
    } catch (const InputError& error) {
      diagnostics.add(error);
    } catch (const LimitError&) {
      continue;
    }
  }
}

std::string Workspace::defaultModel() const {
  std::map<ItemKind, std::vector<std::string>> byKind;
  for (const ast::Item* item : program_->root().items) {
    if (item->kind == ItemKind::Import || item->kind == ItemKind::Constant) continue;
    if (item->name.text == "Main" && item->kind != ItemKind::Connector) return "Main";
    byKind[item->kind].push_back(item->name.text);
  }
  for (ItemKind kind : {ItemKind::Deployment, ItemKind::Connector, ItemKind::Let, ItemKind::Channel}) {
    const std::vector<std::string>& names = byKind[kind];
    if (names.size() == 1) return names.front();
    if (llvm::is_contained(names, "Main")) return "Main";
    if (!names.empty()) fail(Problem::Usage, {}, "say which model you mean: " + listInWords(names, "or"));
  }
  fail(Problem::Usage, {}, "there is no deployment or connector to work on");
}

Model Workspace::model(const std::string& text, const Budget& budget) const {
  if (isImcFile(text))
    return {.name = text, .imc = std::make_shared<const Imc>(readModelFile(*program_, text, {}, budget))};
  auto source = typed("<model>", text.empty() ? defaultModel() : text);
  Model model =
      ModelEvaluator(*program_, overrides_, settings_, budget).evaluate(parseModel(*source), program_->root());
  model.sources = {source, program_};
  for (const auto& [name, given] : overrides_) model.sources.push_back(given.source);
  return model;
}

std::vector<std::string> Workspace::measuredFiles(llvm::ArrayRef<std::string> models) const {
  std::set<std::string> paths;
  auto add = [&](llvm::ArrayRef<ast::Token> tokens) {
    for (std::string& path : sreo::measuredFiles(tokens)) paths.insert(std::move(path));
  };
  for (const auto& document : program_->documents()) add(document->file.tokens);
  for (const auto& [name, given] : overrides_) add(tokenise(*given.source));
  for (const std::string& text : models) add(tokenise(*typed("<model>", text)));
  return {paths.begin(), paths.end()};
}

std::vector<std::string> Workspace::inputFiles(llvm::ArrayRef<std::string> models) const {
  std::vector<std::string> paths = measuredFiles(models);
  for (const auto& document : program_->documents()) {
    if (document->source->origin() == Source::Origin::File) paths.push_back(document->source->name());
    for (const ast::Item& item : document->file.items) {
      if (item.model) addModelFiles(*item.model, paths);
    }
  }
  for (const std::string& text : models) {
    if (isImcFile(text)) {
      paths.push_back(text);
    } else if (!text.empty()) {
      auto source = typed("<model>", text);
      addModelFiles(parseModel(*source), paths);
    }
  }
  for (std::string& path : paths) path = program_->locate(path);
  return paths;
}

// Sweep journals hold a hash of this, so its form must not change.
std::string Workspace::allText(const std::string& model) const {
  std::string all;
  for (const auto& [name, given] : overrides_) all += fmt::format("|{}={}", name, given.source->text());
  for (const auto& document : program_->documents()) {
    std::string_view text = document->source->text();
    for (const LibraryFile& file : libraryFiles()) {
      if (document->source->origin() == Source::Origin::Library && text == file.text) text = file.fingerprinted;
    }
    all += fmt::format("|{}", text);
  }
  for (const std::string& name : measuredFiles(model)) {
    std::string path = program_->locate(name);
    std::string why = program_->refusal(path);
    if (why.empty()) all += fmt::format("|{}", llvm::xxHash64(readMeasuredFile(path, why).value_or("")));
  }
  if (settings_.approximation > 0) all += fmt::format("|approximate {}", settings_.approximation);
  return all;
}

std::vector<Query> Workspace::queries(Model& model, const Design& design, llvm::ArrayRef<std::string> texts) const {
  std::vector<Query> queries;
  if (texts.empty()) return queries;
  Evaluator evaluator(*program_, overrides_);
  QueryLowering lowering(design, evaluator);
  // In the order of the queries; sorting them by place would go by their columns.
  std::vector<Diagnostic> errors;
  bool failed = false;
  for (const std::string& text : texts) {
    auto source = typed("<query>", text);
    model.sources.push_back(source);
    try {
      queries.push_back(lowering.lower(parseExpr(*source), {&program_->root(), {}}));
      queries.back().text = text;
    } catch (const InputError& error) {
      errors.insert(errors.end(), error.diagnostics().begin(), error.diagnostics().end());
      failed = true;
    }
  }
  if (failed) throw InputError(errors);
  return queries;
}

}  // namespace sreo
