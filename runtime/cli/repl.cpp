// `repl`: reads entries, and hands each to the session, the walk or a command.
#include <cmath>
#include <filesystem>
#include <istream>
#include <ostream>

#include <llvm/ADT/StringExtras.h>
#include <spdlog/fmt/fmt.h>
#include <spdlog/fmt/ranges.h>

#include "compiler/diagnostics/decode.h"
#include "compiler/support/text.h"
#include "runtime/cli/conclude.h"
#include "runtime/cli/repl_text.h"
#include "runtime/cli/repl_walk.h"
#include "runtime/present/result_text.h"

namespace sreo {
namespace {

using Words = std::vector<std::string>;

constexpr size_t statesListed = 50;

std::string listingText(const api::StateListing& listing) {
  std::string out = listing.size ? listing.size->text() + "\n" : "";
  for (size_t index = 0; index < listing.states.size(); ++index) {
    const api::StateListing::State& state = listing.states[index];
    out += fmt::format("{}:{}{}\n", index, state.description.empty() ? "" : " ", state.description);
    for (size_t i = 0; i < state.steps.size(); ++i) {
      const StateGraph::Step& step = state.steps[i];
      bool first = i == 0 || state.chances[i - 1].step != state.chances[i].step;
      bool last = i + 1 == state.steps.size() || state.chances[i + 1].step != state.chances[i].step;
      std::string label = step.ports.empty() ? "τ" : fmt::format("{{{}}}", fmt::join(step.ports, ", "));
      out += first ? fmt::format("     {} -> {}", label, step.target) : fmt::format(", or {}", step.target);
      if (!first || !last) out += fmt::format(" with probability {:.7g}", state.chances[i].probability);
      if (last) out += "\n";
    }
    for (const StateGraph::Rate& delay : state.rates)
      out += fmt::format("     {} -> {}\n", std::isinf(delay.rate) ? "at once" : fmt::format("rate {}", delay.rate),
                         delay.target);
  }
  if (listing.cut)
    out += fmt::format("... these are the first {} states; --limit N shows more\n", listing.states.size());
  return out;
}

class Repl {
 public:
  explicit Repl(Context& outer) : outer_(outer), console_(outer.console), session_(outer.options.definitions) {}

  Status run() {
    if (console_.interactive) {
      editor_.emplace([this](const std::string& text) {
        return completeAtPrompt(text, [this] { return project().names(walk_.model()); });
      });
      console_.out << "sreo " SREO_VERSION ". Type :help for examples, :quit to leave.\n";
    }
    for (const std::string& file : outer_.options.files) attempt([&](Context& context) { load(context, file); });
    std::string entry;
    while (!quit_) {
      console_.out.flush();
      std::optional<std::string> line = editor_ ? editor_->read(entry.empty() ? "sreo> " : "  ... ") : readPiped();
      if (console_.interrupted != nullptr && console_.interrupted->exchange(false)) {
        if (!editor_) return Stopped;
        console_.out << "\n";
        remember(std::exchange(entry, ""));
      } else if (line) {
        accept(entry, decodeText(*line));
      } else {
        if (!entry.empty()) accept(entry += "\n\n\n", "");
        // Only a comment can still be open; the parser says so if it has swallowed the rest.
        if (!entry.empty()) attempt([&](Context& context) { define(context, entry); });
        if (editor_) console_.out << "\n";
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

  void remember(const std::string& entry) {
    if (editor_) editor_->remember(entry);
  }

  void accept(std::string& entry, const std::string& line) {
    llvm::StringRef trimmed = llvm::StringRef(line).trim();
    bool isCommand =
        startsWith(trimmed, ":") && (entry.empty() || llvm::is_contained(promptCommands(), trimmed.split(' ').first));
    if (isCommand && !entry.empty()) accept(entry += "\n\n\n", "");
    if (isCommand) remember(line);
    if (isCommand) return command(splitCommand(trimmed.drop_front()));
    entry += line + "\n";
    std::string asTyped = entry;
    Entry kind = classifyEntry(entry);
    if (kind == Entry::Unfinished) return;
    remember(asTyped);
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

  [[nodiscard]] api::Project project() const { return session_.project(); }

  void makeCurrent(const std::string& model) {
    if (model != current_) walk_.outdate();
    current_ = model;
  }

  void define(Context& context, const std::string& text) { announce(context, session_.define(text, context.control)); }

  void announce(Context& context, const api::Definitions& definitions) {
    context.report(definitions.warnings);
    for (const api::Defined& item : definitions.items) {
      switch (item.kind) {
        case api::Defined::Kind::Constant: context.out() << item.name << " = " << item.summary << "\n"; break;
        case api::Defined::Kind::Let: context.out() << item.name << ": " << item.summary << "\n"; break;
        case api::Defined::Kind::Deployment: current_ = item.name; [[fallthrough]];
        case api::Defined::Kind::Connector:
        case api::Defined::Kind::Channel: context.out() << "defined " << item.name << "\n"; break;
      }
    }
    walk_.outdate();
  }

  void evaluate(Context& context, const std::string& text) {
    if (auto choice = wholeNumber(text); choice && walk_.started()) return walk_.choose(context, *choice);
    try {
      project().isModel(text) ? measureModel(context, text) : answer(context, text);
    } catch (const api::Failure& failure) {
      std::string hint = hintFor(text);
      if (hint.empty() || failure.cause() != api::Failure::Cause::BadInput) throw;
      fail(Problem::Usage, {}, hint);
    }
  }

  void measureModel(Context& context, const std::string& text) {
    api::BuildResult built = project().build({.model = text}, context.control);
    context.out() << built.size.text() << "\n";
    if (built.takesQueries) makeCurrent(text);
  }

  void answer(Context& context, const std::string& text) {
    try {
      std::string value = project().constant(text);
      context.out() << value << "\n";
      return;
    } catch (const api::Failure& failure) {
      bool hasModel = !current_.empty() || project().hasDeployment();
      bool isQuery = !failure.messages().empty() && failure.messages().front().kind == "bad-query";
      bool isSyntax = !failure.messages().empty() && failure.messages().front().kind == "syntax";
      if (!hasModel && isQuery)
        fail(Problem::BadQuery, {}, "a query needs a deployment, and there is none yet; :help shows one");
      if (!hasModel || isSyntax) throw;
    }
    api::AnalysisResult result = project().analyse(
        {.model = current_, .queries = {text}, .scope = api::AnalysisRequest::Scope::Queries}, context.control);
    context.out() << result.measures.front().text() << "\n";
    if (!result.competingSteps.empty()) context.err() << "Where steps compete, the choice was resolved uniformly.\n";
    if (result.estimatedError) context.err() << estimatedErrorNote << "\n";
  }

  void command(Words words) {
    std::string name = words.empty() ? "" : words[0] == "analyze" ? "analyse" : words[0];
    if (llvm::is_contained(Words{"analyse", "build", "draw", "equiv", "export", "report", "simulate", "sweep"}, name))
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
        walk_.outdate();
        context.out() << (paths.empty() ? "no file is loaded" : "reloaded " + listInWords(paths)) << "\n";
      } else if (name == "save") {
        session_.save(rest);
        context.out() << "saved " << rest << "\n";
      } else if (name == "list") {
        for (const std::string& heading : project().headings()) context.out() << heading << "\n";
      } else if (name == "use") {
        project().checkModel(rest, context.control);
        makeCurrent(rest);
      } else if (name == "show") {
        show(context, words);
      } else if (name == "step" || name == "back" || name == "why") {
        walk_.command(context, name, rest);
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
      api::Project overridden = project();
      for (const std::string& definition : options.definitions) overridden = overridden.with(definition);
      Status status = runOnModel(context, overridden);
      if (options.command == "analyse" || options.command == "simulate") makeCurrent(options.model());
      if (!options.output.empty() && options.output != "-" && !options.json)
        context.out() << "wrote " << options.output << "\n";
      return status;
    });
  }

  void load(Context& context, const std::string& path) {
    api::Definitions loaded = session_.load(path, context.control);
    Words names;
    for (const api::Defined& item : loaded.items) names.push_back(item.name);
    if (api::isStateFile(path)) {
      announce(context, loaded);
      current_ = names.empty() ? "" : names.front();
      return;
    }
    context.out() << "loaded " << listInWords(names) << "\n";
    walk_.outdate();
    auto isMain = [](const api::Defined& item) {
      return item.name == "Main" && item.kind != api::Defined::Kind::Constant;
    };
    current_ = std::ranges::any_of(loaded.items, isMain) ? "Main" : "";
  }

  void show(Context& context, Words words) {
    size_t limit = statesListed;
    if (words.size() > 2 && words[words.size() - 2] == "--limit") {
      limit = wholeNumber(words.back()).value_or(0);
      if (limit == 0) fail(Problem::Usage, {}, "--limit needs a number of states");
      words.resize(words.size() - 2);
    }
    std::string model = words.size() > 1 ? llvm::join(llvm::drop_begin(words), " ") : current_;
    api::StateListing listing = project().states(model, limit, context.control);
    context.out() << listingText(listing);
  }

  Context& outer_;
  Console& console_;
  std::optional<LineEditor> editor_;
  api::Session session_;
  /// The MODEL that queries are about; empty for the default one.
  std::string current_;
  ReplWalk walk_{session_, current_};
  Status worst_ = Done;
  bool quit_ = false;
};

}  // namespace

Status runRepl(Context& context) { return Repl(context).run(); }

}  // namespace sreo
