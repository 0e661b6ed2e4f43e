// `repl`: reads entries, and hands each to the session, the stepper or a command.
#include <filesystem>
#include <istream>
#include <ostream>

#include <llvm/ADT/StringExtras.h>
#include <spdlog/fmt/fmt.h>

#include "compiler/diagnostics/decode.h"
#include "compiler/lower/builtins.h"
#include "compiler/syntax/parse.h"
#include "runtime/cli/present.h"
#include "runtime/cli/repl_text.h"
#include "runtime/export/imc_file.h"
#include "runtime/interpreter/expressions.h"
#include "runtime/interpreter/session.h"
#include "runtime/interpreter/stepper.h"

namespace sreo {
namespace {

using ItemKind = ast::Item::Kind;
using Words = std::vector<std::string>;

std::optional<size_t> wholeNumber(llvm::StringRef text) {
  size_t value = 0;
  return text.trim().getAsInteger(10, value) ? std::nullopt : std::optional(value);
}

/// A model that is being walked by hand.
struct Walk {
  Walk(Model from, const Budget& budget)
      : model(std::move(from)), design(designOf(model, false, budget)), stepper(design->circuit) {}

  Model model;
  std::shared_ptr<const Design> design;
  Stepper stepper;
  /// The MODEL that was asked for; empty for the current one.
  std::string asked;
  /// Whether a definition or the current model has changed since the walk began.
  bool outdated = false;
};

class Repl {
 public:
  explicit Repl(Context& outer) : outer_(outer), console_(outer.console), session_(outer.options.definitions) {}

  Status run() {
    std::optional<LineEditor> editor;
    if (console_.interactive) {
      editor.emplace([this](const std::string& text) { return complete(text); });
      console_.out << "sreo " SREO_VERSION ". Type :help for examples, :quit to leave.\n";
    }
    for (const std::string& file : outer_.options.files) attempt([&](Context& context) { load(context, file); });
    std::string entry;
    while (!quit_) {
      console_.out.flush();
      std::optional<std::string> line = editor ? editor->read(entry.empty() ? "sreo> " : "  ... ") : readPiped();
      if (console_.interrupted != nullptr && console_.interrupted->exchange(false)) {
        if (!editor) return Stopped;
        console_.out << "\n";
        entry.clear();
      } else if (line) {
        accept(entry, decodeText(*line));
      } else {
        if (!entry.empty()) accept(entry += "\n\n\n", "");
        if (editor) console_.out << "\n";
        break;
      }
    }
    return console_.interactive ? Done : worst_;
  }

 private:
  std::optional<std::string> readPiped() {
    std::string line;
    if (!std::getline(console_.in, line)) return std::nullopt;
    if (line.ends_with('\r')) line.pop_back();
    return line;
  }

  void accept(std::string& entry, const std::string& line) {
    llvm::StringRef trimmed = llvm::StringRef(line).trim();
    bool isCommand =
        trimmed.startswith(":") && (entry.empty() || llvm::is_contained(promptCommands(), trimmed.split(' ').first));
    if (isCommand && !entry.empty()) accept(entry += "\n\n\n", "");
    if (isCommand) return command(splitCommand(trimmed.drop_front()));
    entry += line + "\n";
    Entry kind = classifyEntry(entry);
    if (kind == Entry::Unfinished) return;
    std::string text = llvm::StringRef(std::exchange(entry, "")).rtrim().str();
    if (kind == Entry::Definition) attempt([&](Context& context) { define(context, text); });
    if (kind == Entry::Expression) attempt([&](Context& context) { evaluate(context, text); });
  }

  void attempt(llvm::function_ref<void(Context&)> action) {
    guard(outer_.options, [&](Context& context) {
      action(context);
      return Done;
    });
  }

  void guard(const Options& options, llvm::function_ref<Status(Context&)> action) {
    Context context(options, console_);
    Status status = context.guarded([&] { return action(context); });
    if (status == Stopped && console_.interactive) *console_.interrupted = false;
    quit_ |= status == Stopped && !console_.interactive;
    if (status != Unmet) worst_ = std::max(worst_, status);
  }

  [[nodiscard]] const Workspace& workspace() const { return session_.workspace(); }

  LineEditor::Completions complete(const std::string& text) {
    std::optional<Model> model;
    Budget brief;
    brief.maxStates = 1000;
    try {
      model = walk_ && !walk_->outdated ? walk_->model : workspace().model(current_, brief);
    } catch (const std::exception&) {
      model.reset();  // Then there are no ports to offer.
    }
    return completeAtPrompt(text, workspace(), model ? model->circuit() : nullptr);
  }

  void define(Context& context, const std::string& text) {
    std::string said;
    std::string deployment;
    context.report(session_.define(text, [&](const Workspace& trial, const ast::File& file) {
      for (const ast::Item& item : file.items) {
        const std::string& name = item.name.text;
        bool standsAlone =
            std::ranges::all_of(item.parameters, [](const ast::Parameter& one) { return one.fallback.has_value(); });
        if (item.kind == ItemKind::Import) continue;
        if (item.kind == ItemKind::Constant) {
          said += name + " = " +
                  showValue(Evaluator(trial.program(), trial.overrides()).constant({&item, &trial.program().root()})) +
                  "\n";
        } else if (item.kind == ItemKind::Let) {
          said += name + ": " + build(trial.model(name, context.budget), context.budget).summary() + "\n";
        } else {
          if (standsAlone) checkUnlessWaiting(trial, name, context.budget);
          said += "defined " + name + "\n";
        }
        if (item.kind == ItemKind::Deployment) deployment = name;
      }
    }));
    if (!deployment.empty()) current_ = deployment;
    outdateWalk();
    context.out() << said;
  }

  // A name that an older definition still waits for is no fault of this one.
  static void checkUnlessWaiting(const Workspace& trial, const std::string& name, const Budget& budget) {
    try {
      (void)trial.model(name, budget);
    } catch (const InputError& error) {
      const Source* own = trial.program().root().models.lookup(name)->span.source;
      auto waits = [&](const Diagnostic& one) { return one.problem == Problem::UnknownName && one.span.source != own; };
      if (!std::ranges::all_of(error.diagnostics(), waits)) throw;
    }
  }

  [[nodiscard]] bool isModel(const std::string& text) const {
    auto source = typed("", text);
    std::vector<ast::Token> tokens = tokenise(*source);
    std::erase_if(tokens, [](const ast::Token& token) { return token.kind == ast::Token::Kind::Comment; });
    ast::Name head{std::string(tokens.front().span.text()), tokens.front().span};
    const Program& program = workspace().program();
    if (tokens.front().kind == ast::Token::Kind::Keyword || head.text.starts_with('"') ||
        llvm::is_contained(operatorNames(), head.text))
      return true;
    if (program.find(program.root(), Namespace::Models, head))
      return tokens.size() > 1 || !program.find(program.root(), Namespace::Values, head);
    // An unknown name is more likely a misspelt model if one is close.
    Words models(operatorNames().begin(), operatorNames().end());
    for (Definition definition : Program::definitions(program.root(), Namespace::Models))
      models.push_back(definition.item->name.text);
    bool known = std::ranges::any_of(workspace().occurrences(),
                                     [&](const Occurrence& one) { return one.span.text() == head.text; }) ||
                 std::ranges::any_of(builtins(), [&](const Builtin& builtin) { return builtin.name == head.text; });
    return !known && tokens.front().kind == ast::Token::Kind::Name &&
           !Diagnostic(Problem::UnknownName, head.span, "").suggest(head.text, models).replacement.empty();
  }

  void evaluate(Context& context, const std::string& text) {
    if (auto choice = wholeNumber(text); choice && walk_) return choose(context, *choice);
    if (isModel(text)) {
      Model model = workspace().model(text, context.budget);
      context.out() << build(model, context.budget).summary() << "\n";
      if (model.circuit() != nullptr && model.circuit()->deployed() && (model.design || model.automaton->cleaned))
        current_ = text;
      return;
    }
    auto source = typed("<input>", text);
    ast::Expr expr = parseExpr(*source);
    try {
      context.out() << showValue(Evaluator(workspace().program(), workspace().overrides())
                                     .lower(expr, {&workspace().program().root(), {}}))
                    << "\n";
      return;
    } catch (const InputError& error) {
      const auto& items = workspace().program().root().items;
      bool hasModel = !current_.empty() || std::ranges::count(items, ItemKind::Deployment, &ast::Item::kind) > 0;
      if (!hasModel && !error.diagnostics().empty() && error.diagnostics()[0].problem == Problem::BadQuery) {
        fail(Problem::BadQuery, expr.span, "a query needs a deployment, and there is none yet; :help shows one");
      }
      if (!hasModel) throw;
    }
    Model model = workspace().model(current_, context.budget);
    std::shared_ptr<const Design> design = designOf(model, true, context.budget);
    std::vector<Query> queries = workspace().queries(model, *design, text);
    Answer answer = ReducedAnalysis(design->circuit, queries, {}, context.budget).analysis->answer({}).front();
    context.out() << showAnswer(answer, queries.front().term.isCondition, Interval::None) << "\n";
  }

  void command(Words words) {
    std::string name = words.empty() ? "" : words[0] == "analyze" ? "analyse" : words[0];
    if (llvm::is_contained(Words{"analyse", "build", "draw", "equiv", "export", "simulate", "sweep"}, name))
      return onModel(words);
    std::string rest = llvm::join(llvm::drop_begin(words, words.empty() ? 0 : 1), " ");
    attempt([&](Context& context) {
      if (rest.empty() && (name == "load" || name == "save" || name == "use" || name == "why")) {
        fail(Problem::Usage, {},
             fmt::format(":{} needs a {}", name,
                         name == "use"   ? "model"
                         : name == "why" ? "port"
                                         : "file"));
      }
      if (name == "quit" || name == "q" || name == "exit") {
        quit_ = true;
      } else if (name == "help" || name == "h" || name == "?") {
        context.out() << promptHelp();
      } else if (name == "load") {
        load(context, rest);
      } else if (name == "reload") {
        Words paths = session_.reload();
        outdateWalk();
        context.out() << (paths.empty() ? "no file is loaded" : "reloaded " + listInWords(paths)) << "\n";
      } else if (name == "save") {
        session_.save(rest);
        context.out() << "saved " << rest << "\n";
      } else if (name == "list") {
        for (const ast::Item* item : workspace().program().root().items) context.out() << item->heading.text() << "\n";
      } else if (name == "use") {
        (void)workspace().model(rest, context.budget);
        current_ = rest;
        outdateWalk();
      } else if (name == "show") {
        show(context, words);
      } else if (name == "step" || name == "back" || name == "why") {
        step(context, name, rest);
      } else {
        fail(Diagnostic(Problem::Usage, {}, "there is no command ':" + name + "'")
                 .suggest(":" + name, promptCommands())
                 .note({}, ":help lists them"));
      }
    });
  }

  void onModel(const Words& words) {
    Options options;
    std::tie(options.maxStates, options.maxMemory, options.threads) =
        std::tie(outer_.options.maxStates, outer_.options.maxMemory, outer_.options.threads);
    if (auto status = parseArguments(words, true, options, console_)) {
      worst_ = std::max(worst_, *status);
      return;
    }
    if (options.models.empty() && !current_.empty()) options.models = {current_};
    guard(options, [&](Context& context) {
      Workspace overridden = workspace();
      for (const std::string& definition : options.definitions) overridden = overridden.with(definition);
      Status status = runOnModel(context, overridden);
      if (options.command == "analyse" || options.command == "simulate") current_ = options.model();
      if (!options.output.empty() && options.output != "-" && !options.json)
        context.out() << "wrote " << options.output << "\n";
      return status;
    });
  }

  void load(Context& context, const std::string& path) {
    if (isImcFile(path)) {
      std::string name = std::filesystem::path(path).stem().string();
      std::ranges::replace_if(
          name, [](char c) { return llvm::isASCII(c) && !llvm::isAlnum(c); }, '_');
      if (name.empty() || llvm::isDigit(name[0]) || llvm::is_contained(keywords(), name)) name.insert(0, "_");
      define(context, fmt::format("let {} = \"{}\";", name, path));
      current_ = name;
      return;
    }
    context.out() << "loaded " << listInWords(session_.load(path)) << "\n";
    outdateWalk();
    const ast::Item* main = workspace().program().root().models.lookup("Main");
    current_ = main != nullptr && main->span.source->name() == path ? "Main" : "";
  }

  void show(Context& context, Words words) {
    size_t limit = 50;
    if (words.size() > 2 && words[words.size() - 2] == "--limit") {
      limit = wholeNumber(words.back()).value_or(0);
      if (limit == 0) fail(Problem::Usage, {}, "--limit needs a number of states");
      words.resize(words.size() - 2);
    }
    Model model =
        workspace().model(words.size() > 1 ? llvm::join(llvm::drop_begin(words), " ") : current_, context.budget);
    BuiltModel built =
        model.design ? buildFirstStates(model.design->circuit, limit, context.budget) : build(model, context.budget);
    const Imc& imc = *built.imc;
    std::string out = imc.size() <= limit || !model.design ? built.summary() + "\n" : "";
    for (StateId state = 0; state < std::min<size_t>(imc.size(), limit); ++state) {
      out += built.view ? fmt::format("{}: {}\n", state, built.view(state).tuple()) : fmt::format("{}:\n", state);
      for (Edge step : imc.steps[state])
        out += fmt::format("     {} -> {}\n", showLabel(imc.labels[step.tag]), step.target);
      for (Delay delay : imc.delays[state])
        out += fmt::format("     {} -> {}\n", std::isinf(delay.rate) ? "at once" : fmt::format("rate {}", delay.rate),
                           delay.target);
    }
    if (imc.size() > limit) out += fmt::format("... these are the first {} states; --limit N shows more\n", limit);
    context.out() << out;
  }

  void startWalk(Context& context, std::string asked) {
    walk_ = std::make_unique<Walk>(workspace().model(asked.empty() ? current_ : asked, context.budget), context.budget);
    walk_->asked = std::move(asked);
  }

  void outdateWalk() {
    if (walk_) walk_->outdated = true;
  }

  // A walk that has not moved yet follows the definitions; one that has keeps its model, and says so.
  void refreshWalk(Context& context) {
    if (!walk_->outdated) return;
    if (walk_->stepper.depth() == 0) return startWalk(context, walk_->asked);
    walk_->outdated = false;
    context.out() << "this walk began before the last change, and does not see it; :step MODEL starts again\n";
  }

  void step(Context& context, const std::string& name, const std::string& rest) {
    if (auto choice = wholeNumber(rest); choice && walk_ && name == "step") return choose(context, *choice);
    if (bool named = name == "step" && !rest.empty(); named || !walk_) startWalk(context, named ? rest : "");
    refreshWalk(context);
    if (name == "why") {
      for (const std::string& cause : walk_->stepper.why(rest)) context.out() << cause << "\n";
      return;
    }
    if (name == "back" && !walk_->stepper.back()) context.out() << "this is the initial state\n";
    showPlace(context);
  }

  void choose(Context& context, size_t choice) {
    refreshWalk(context);
    std::vector<Stepper::Move> moves = walk_->stepper.moves();
    if (choice == 0 || choice > moves.size())
      fail(Problem::Usage, {},
           fmt::format("there is no move {}; this state has {}", choice, counted(moves.size(), "move")));
    walk_->stepper.take(moves[choice - 1]);
    showPlace(context);
  }

  void showPlace(Context& context) {
    std::vector<Stepper::Move> moves = walk_->stepper.moves();
    context.out() << fmt::format("after {}: {}\n", counted(walk_->stepper.depth(), "move"),
                                 walk_->stepper.view().tuple());
    bool urgent = walk_->design->isDeployment && !moves.empty() && moves.front().rate == 0;
    for (size_t i = 0; i < moves.size(); ++i) {
      std::string text = moves[i].rate == 0 ? "step " + moves[i].description
                                            : fmt::format("{}, at rate {}{}", moves[i].description, moves[i].rate,
                                                          urgent ? " (but steps are urgent)" : "");
      context.out() << fmt::format("  {}  {}\n", i + 1, text);
    }
    if (moves.empty()) context.out() << "  deadlock: nothing can happen\n";
  }

  Context& outer_;
  Console& console_;
  Session session_;
  /// The MODEL that queries are about; empty for the default one.
  std::string current_;
  std::unique_ptr<Walk> walk_;
  Status worst_ = Done;
  bool quit_ = false;
};

}  // namespace

Status runRepl(Context& context) { return Repl(context).run(); }

}  // namespace sreo
