#include "editors/lsp/completion.h"

#include <filesystem>
#include <set>

#include "compiler/lower/builtins.h"
#include "compiler/lower/library.h"
#include "compiler/support/invariant.h"
#include "editors/lsp/cursor.h"
#include "editors/lsp/symbols.h"
#include "runtime/interpreter/expressions.h"

namespace sreo::lsp {
namespace {

namespace fs = std::filesystem;
using ItemKind = ast::Item::Kind;
using CompletionKind = Completion::Kind;
using Role = Bracket::Role;

bool isQuery(const Builtin& builtin) { return builtin.op == Term::Op::Atom || builtin.op == Term::Op::Waiting; }

// Whether a connector's body can hold an instance of it.
bool isInstantiable(ItemKind kind) {
  switch (kind) {
    case ItemKind::Connector:
    case ItemKind::Channel: return true;
    case ItemKind::Import:
    case ItemKind::Constant:
    case ItemKind::Let:
    case ItemKind::Deployment: return false;
  }
  SREO_UNREACHABLE();
}

CompletionKind completionKindIn(Namespace space) {
  switch (space) {
    case Namespace::Values: return CompletionKind::Constant;
    case Namespace::Models: return CompletionKind::Class;
  }
  SREO_UNREACHABLE();
}

class Completer {
 public:
  Completer(const Snapshot& snapshot, const Cursor& cursor)
      : snapshot_(snapshot), cursor_(cursor), at_(cursor.syntax) {}

  Completions run() {
    Span replaced = cursor_.word;
    std::string_view word = replaced.text();
    bool inString = word.starts_with('"');
    bool inNumber = !word.empty() && word[0] >= '0' && word[0] <= '9';
    if (cursor_.inComment || inNumber) return {};
    if (at_.previous == "import" && std::ranges::count(word, '"') < 2) {
      imports(inString ? word.substr(1) : std::string_view(), inString ? "" : "\"");
      if (inString) ++replaced.begin;
    } else if (!inString) {
      byContext();
    }
    return {.range = snapshot_.root().lines.range(replaced), .items = std::move(items_)};
  }

 private:
  void byContext() {
    if (at_.item.empty()) return keywords({"connector", "channel", "deploy", "const", "let", "import"});
    if (at_.previous == ".") return members(cursor_.path.empty() ? nullptr : follow(cursor_.path));
    if (at_.atStatementStart) return statements();
    if (at_.expectsKind) return kinds();
    if (at_.afterValue) {
      if (at_.clause == "for") keywords({"in"});
      bool inHead = at_.clause == "on" || (at_.item == "channel" && at_.inRates);
      if (inHead && at_.clause != "when" && at_.clause != "then") keywords({"when"});
      if (oneOf(at_.clause, {"on", "when"})) keywords({"priority"});
      if (oneOf(at_.clause, {"on", "when", "priority"}) || (inHead && at_.clause != "then")) keywords({"then"});
      if (at_.clause == "then") keywords({"as"});
      return;
    }
    // The user is making up a name.
    if (at_.previous == at_.item || oneOf(at_.previous, {"for", "var", "queue", "measure"})) return;
    if (at_.previous == "else") return keywords({"if"});

    Role role = at_.role();
    bool startsArgument = oneOf(at_.previous, {"(", "<", ","});
    if (role == Role::Ports && startsArgument) keywords({"in", "out"});
    if (role == Role::Ports || (role == Role::Parameters && startsArgument)) return;
    bool bare = role == Role::None && !at_.inRates;
    if (bare && at_.item == "channel" && at_.clause.empty())
      return keywords({"on", "each", "when", "priority", "then"});
    if (bare && oneOf(at_.clause, {"writer", "reader"})) return ports(at_.clause == "writer");
    if ((role == Role::Nodes && !at_.inRates) || (bare && oneOf(at_.clause, {"node", "router", "on"}))) {
      for (std::string_view node : cursor_.names.nodes) add(node, CompletionKind::Variable, "node");
      return;
    }
    if (at_.item == "channel" && (oneOf(at_.clause, {"then", "as"}) || role == Role::Call)) {
      for (std::string_view end : cursor_.names.nodes) add(end, CompletionKind::Variable, "end");
      if (role != Role::Call) keywords({at_.previous == "->" ? "drop" : "new"});
    }
    if (startsArgument && role != Role::None) argumentNames(at_.open.back());
    if (at_.item == "deploy" && oneOf(at_.clause, {"measure", "require"}) && role != Role::Index) {
      const Builtin* function = enclosingQuery();
      if (function != nullptr) members(follow({}));
      if (function != nullptr && function->paths > 0) return;
    }
    values();
  }

  void statements() {
    if (at_.item == "channel") {
      keywords({"var", "queue", "when", "then"});
    } else if (at_.item == "deploy") {
      keywords({"writer", "reader", "measure", "require"});
    } else {
      kinds();
      keywords({"node", "router"});
    }
    keywords({"for", "if", "assert"});
    if (at_.previous == "}") keywords({"else"});
  }

  void kinds() {
    bool inModel = at_.item == "let";
    for (Definition definition : Program::definitions(snapshot_.program().root(), Namespace::Models)) {
      if (inModel || isInstantiable(definition.item->kind)) addDefinition(Namespace::Models, *definition.item);
    }
    if (!inModel) return;
    keywords({"deploy", "node", "router", "writer", "reader"});
    for (std::string_view name : operatorNames()) add(name, CompletionKind::Function, "operator");
  }

  void values() {
    for (const auto& loop : at_.loops) add(loop.first, CompletionKind::Variable, "loop variable");
    for (std::string_view name : cursor_.names.parameters) add(name, CompletionKind::Variable, "parameter");
    bool inQuery = oneOf(at_.clause, {"measure", "require"});
    if (inQuery || at_.item == "channel") {
      for (std::string_view name : cursor_.names.values)
        add(name, CompletionKind::Variable, inQuery ? "measure" : "variable");
    }
    for (Definition definition : Program::definitions(snapshot_.program().root(), Namespace::Values)) {
      addDefinition(Namespace::Values, *definition.item);
    }
    for (const Builtin& builtin : builtins()) {
      if (inQuery || !isQuery(builtin)) add(builtin.name, CompletionKind::Function, builtin.signature, builtin.doc);
    }
    keywords({"true", "false"});
  }

  void argumentNames(const Bracket& bracket) {
    auto named = [&](const std::string& name, std::string_view detail) {
      items_.push_back(
          {.label = name, .kind = CompletionKind::Field, .detail = std::string(detail), .insertion = name + ": "});
    };
    if (bracket.role == Role::Rates) {
      for (const std::string& name : ratesOf(snapshot_, bracket.callee)) named(name, "rate");
    }
    const ast::Item* callee = lookUp(snapshot_, Namespace::Models, bracket.callee).item;
    if (bracket.role != Role::Arguments || callee == nullptr) return;
    for (const ast::Parameter& parameter : callee->parameters) {
      named(parameter.name.text, showParameter(snapshot_, parameter));
    }
  }

  void ports(bool inputs) {
    const ast::Item* deployed = follow({});
    if (deployed == nullptr) return;
    for (const ast::Port& port : deployed->ports) {
      if (port.isInput == inputs) add(port.ref.name.text, CompletionKind::Variable, showPort(snapshot_, port));
    }
  }

  // The definition that labels lead to, from the deployed connector.
  [[nodiscard]] const ast::Item* follow(const std::vector<std::string_view>& labels) const {
    const ast::Item* item = lookUp(snapshot_, Namespace::Models, cursor_.names.deployed).item;
    for (std::string_view label : labels) {
      if (item == nullptr) break;
      std::vector<Symbol> inside = membersOf(snapshot_, item);
      auto found = std::ranges::find_if(inside, [&](const Symbol& symbol) {
        return symbol.kind == Symbol::Kind::Label && symbol.declaration.text() == label;
      });
      item = found == inside.end() ? nullptr : found->type.item;
    }
    return item;
  }

  void members(const ast::Item* item) {
    if (item == nullptr) return;
    const Builtin* function = enclosingQuery();
    bool firings = function == nullptr || function->paths > 0;
    bool state = function == nullptr || function->paths == 0;
    bool hasNodes = item->kind == ItemKind::Connector || cursor_.path.empty();
    for (const Symbol& symbol : membersOf(snapshot_, item)) {
      std::string_view name = symbol.declaration.text();
      const ast::Item* type = symbol.type.item;
      switch (symbol.kind) {
        case Symbol::Kind::Label:
          add(name, CompletionKind::Field, type != nullptr ? type->name.text : std::string());
          break;
        case Symbol::Kind::Variable:
          if (state) add(name, CompletionKind::Field, "variable");
          break;
        case Symbol::Kind::Rule:
          if (firings) add(name, CompletionKind::Field, "rule");
          break;
        case Symbol::Kind::Port:
          if (firings && hasNodes) add(name, CompletionKind::Variable, "port");
          break;
        case Symbol::Kind::Node:
          if (firings) add(name, CompletionKind::Variable, "node");
          break;
        case Symbol::Kind::Item:
        case Symbol::Kind::Parameter:
        case Symbol::Kind::LoopVariable:
        case Symbol::Kind::Measure: break;
      }
    }
  }

  // The innermost query around the cursor, or null.
  [[nodiscard]] const Builtin* enclosingQuery() const {
    const Builtin* innermost = nullptr;
    for (const Bracket& bracket : at_.open) {
      for (const Builtin& builtin : builtins()) {
        if (isQuery(builtin) && bracket.role == Role::Call && builtin.name == bracket.callee) innermost = &builtin;
      }
    }
    return innermost;
  }

  void imports(std::string_view typed, const std::string& quote) {
    constexpr size_t mostEntries = 5000;
    const Source& source = *snapshot_.document->source;
    std::string folder(typed.substr(0, typed.rfind('/') + 1));
    std::set<std::string> names;
    fs::path own(source.name());
    if (source.origin() == Source::Origin::File &&
        snapshot_.program().refusal((own.parent_path() / folder).string()).empty()) {
      std::error_code error;
      fs::directory_iterator entry(own.parent_path() / folder, error);
      for (size_t count = 0; !error && entry != fs::directory_iterator() && count < mostEntries; ++count) {
        std::string name = entry->path().filename().string();
        if (name.ends_with(".sreo") && entry->path() != own) names.insert(folder + name);
        if (entry->is_directory(error) && !name.starts_with('.')) names.insert(folder + name + "/");
        entry.increment(error);
      }
    }
    for (const std::string& name : names) {
      items_.push_back({.label = name, .kind = CompletionKind::File, .insertion = quote + name + quote});
    }
    for (const LibraryFile& file : libraryFiles()) {
      std::string name(file.name);
      if (!folder.empty() || names.contains(name)) continue;
      items_.push_back({.label = name,
                        .kind = CompletionKind::File,
                        .detail = "standard library",
                        .insertion = quote + name + quote});
    }
  }

  void addDefinition(Namespace space, const ast::Item& item) {
    if (lookUp(snapshot_, space, item.name.text).item != &item) return;  // Another hides it.
    add(item.name.text, completionKindIn(space), oneLine(snapshot_, item.heading), item.doc);
  }

  void keywords(std::initializer_list<std::string_view> words) {
    for (std::string_view word : words) add(word, CompletionKind::Keyword, {});
  }

  void add(std::string_view name, CompletionKind kind, std::string_view detail, std::string_view doc = {}) {
    std::string label(name);
    if (!labels_.insert(label).second) return;
    items_.push_back(
        {.label = label, .kind = kind, .detail = std::string(detail), .doc = std::string(doc), .insertion = label});
  }

  const Snapshot& snapshot_;
  const Cursor& cursor_;
  const Syntax& at_;
  std::set<std::string> labels_;
  std::vector<Completion> items_;
};

}  // namespace

Completions complete(const Snapshot& snapshot, uint32_t offset) {
  Cursor cursor = readCursor(*snapshot.document, offset);
  return Completer(snapshot, cursor).run();
}

}  // namespace sreo::lsp
