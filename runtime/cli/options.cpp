#include "runtime/cli/options.h"

#include <cmath>
#include <cstdlib>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <llvm/ADT/StringRef.h>

#include "compiler/diagnostics/render.h"

namespace sreo {
namespace {

// CLI11's own ranges let NaN through, and wrap a negative count around.
CLI::Validator notEmpty() {
  return {[](const std::string& text) { return text.empty() ? "expected an expression, but found nothing" : ""; }, ""};
}

CLI::Validator between(double least, double most, bool digitsOnly, const std::string& what) {
  std::function<std::string(std::string&)> test = [=](std::string& text) {
    double value = 0;
    bool fits = CLI::detail::lexical_cast(text, value) && value >= least && value <= most &&
                (!digitsOnly || text.find_first_not_of("0123456789") == std::string::npos);
    return fits ? std::string() : "expected " + what + ", but found '" + text + "'";
  };
  return CLI::Validator(test, "");
}

// A double cannot tell 2^64 from the numbers just below it.
CLI::Validator fitsInWord() {
  std::function<std::string(std::string&)> test = [](std::string& text) {
    uint64_t value = 0;
    bool fits = !llvm::StringRef(text).getAsInteger(10, value);
    return fits ? std::string() : "expected a whole number below 2^64, but found '" + text + "'";
  };
  return CLI::Validator(test, "");
}

// Turns "1.5G" into a number of bytes.
CLI::Validator sizeInBytes() {
  std::function<std::string(std::string&)> convert = [](std::string& text) {
    char* end = nullptr;
    double bytes = std::strtod(text.c_str(), &end);
    std::string unit = llvm::StringRef(end).trim().lower();
    if (size_t power = std::string_view("kmgt").find(unit[0]); power != std::string_view::npos) {
      bytes = std::ldexp(bytes, 10 * (static_cast<int>(power) + 1));
      unit.erase(0, 1);
    }
    if (!(bytes >= 0x1p20 && bytes < 1e19) || !(unit.empty() || unit == "b" || unit == "ib"))
      return "expected a size of at least 1M, such as 512M or 8G, but found '" + text + "'";
    text = std::to_string(static_cast<size_t>(bytes));
    return std::string();
  };
  return CLI::Validator(convert, "");
}

// CLI11 would write the two models of `equiv` as "[MODEL(0x)]".
class HelpFormatter : public CLI::Formatter {
 public:
  std::string make_option_usage(const CLI::Option* option) const override {
    if (option->get_expected_max() == 2) return option->get_name() + " " + option->get_name();
    return CLI::Formatter::make_option_usage(option);
  }
};

class Parser {
 public:
  Parser(Options& options, bool atPrompt) : options_(options), atPrompt_(atPrompt) {
    app.formatter(std::make_shared<HelpFormatter>());
    app.set_version_flag("--version", "sreo " SREO_VERSION);
    app.require_subcommand(0, 1);
    app.footer(
        "MODEL is a deployment, a connector such as 'Sequencer<3>', or a model expression such as 'classic(Main)'.\n"
        "Exit status: 0 done; 1 a require fails or the models differ; 2 bad input; 3 a limit or the precision was not "
        "met.");
    Options& o = options;
    onFile("check", "Report errors and warnings", 0);
    minimise(onFile("build", "Compose and clean a connector, or deploy a deployment, and count its states", 1));

    CLI::App* command =
        onFile("analyse", "Compute throughput, losses, occupancy and waiting times exactly", 1)->alias("analyze");
    exact(queries(command));
    bottleneck(command);

    command = queries(onFile("simulate", "Estimate the same queries, with no state space", 1));
    command->add_flag("--no-reduce", o.noReduce,
                      "Do not leave out what cannot affect the queries, nor split the runs for a rare event");
    sampling(command);
    command->add_option("--trace", o.trace, "Write the first events of a run to this file, or - for standard error")
        ->type_name("FILE");
    command->add_option("--trace-events", o.traceEvents, "How many events the trace has (default 1000)")
        ->type_name("N")
        ->check(positive_);
    mpi(command);

    command = onFile("sweep", "Tabulate queries over a range of constants", 1);
    mpi(command);
    exact(queries(command));
    list(command, "--over", o.axes,
         "A constant and its values: FROM..TO, FROM..TO:STEP, A,B,C, or FROM..TO:auto to bisect with --find",
         "NAME=RANGE")
        ->required();
    command->add_flag("--csv", o.csv, "Print CSV");
    command->add_flag("--find", o.find, "Find the smallest value for which every require holds");
    command->add_flag("--largest", o.largest, "With --find, the largest such value")->needs("--find");
    command->add_option("--least", o.least, "Find the point with the least value of this, where every require holds")
        ->type_name("EXPRESSION")
        ->check(notEmpty());
    command->add_option("--greatest", o.greatest, "The same for the greatest")
        ->type_name("EXPRESSION")
        ->check(notEmpty());
    simulateInstead(command, "Simulate each point, with common random numbers");
    command->add_option("--plot", o.plot, "Draw the table, to a .svg or .png file")->type_name("FILE");
    command->add_option("--resume", o.resume, "Keep finished points in this file, and skip those that it has")
        ->type_name("FILE");
    output(command, "Write the table to a file; .csv and .json choose the format");

    whole(onFile("equiv", "Decide whether two models are bisimilar, and say why not", 2))
        ->add_flag("--branching", o.branching, "Ignore internal steps that change nothing");

    command = minimise(queries(onFile("export", "Write a model for Storm, PRISM, another tool or a script", 1)));
    command->add_option("--format", o.format, "prism, drn, jani, umb, aut, ma or json")
        ->type_name("FORMAT")
        ->required();
    command->add_flag("--keep-choices", o.keepChoices, "For drn, jani and umb: the Markov automaton, not the CTMC");
    command
        ->add_option("--tau", o.tau, "For aut: name the internal action i (the default, for CADP) or tau (for mCRL2)")
        ->type_name("NAME");
    output(command, "Write to this file, not to standard output");

    command = onFile("draw", "Draw a circuit or its state space", 1);
    output(command, "A .dot, .svg, .png or .pdf file; without it, DOT goes to standard output");
    command->add_flag("--states", o.states, "Draw the state space");
    command->add_flag("--annotate", o.annotate, "Put throughput, loss and occupancy on the circuit");
    command->add_option("--limit", o.limit, "Draw only this many states or components")
        ->type_name("N")
        ->check(positive_);
    command->add_option("--depth", o.depth, "Open nested connectors this deep (default: all but the library's)")
        ->type_name("N")
        ->check(CLI::Range(0, 1000).description(""));
    command->add_option("--around", o.around, "Draw the components nearest to this node or label")->type_name("NAME");
    CLI::Option* latency =
        command
            ->add_option("--latency", o.latency, "Plot the distribution of the time from one port or node to another")
            ->type_name("X,Y");
    for (const char* name : {"--states", "--annotate", "--limit", "--depth", "--around"}) latency->excludes(name);
    simulateInstead(command, "With --latency or --annotate, estimate the figures by simulation");
    command->remove_option(command->get_option("--json"));
    report();
    if (!atPrompt) tools();
    for (CLI::App* each : app.get_subcommands({})) {
      if (each->get_option_no_throw("MODEL") == nullptr) each->footer("");
    }
  }

  void finish() {
    options_.command = app.get_subcommands().front()->get_name();
    if (seconds_ > 0) options_.seconds = seconds_;
    if (precision_.empty()) return;
    bool percent = precision_.ends_with('%');
    double value = 0;
    if (!CLI::detail::lexical_cast(precision_.substr(0, precision_.size() - (percent ? 1 : 0)), value) ||
        !(value > 0 && value < (percent ? 100 : 1))) {
      throw CLI::ValidationError("--precision", "expected a share between 0 and 1, such as 0.01 or 1%");
    }
    options_.precision = percent ? value / 100 : value;
  }

  CLI::App app{"Modelling and analysis of Stochastic Reo connectors", "sreo"};

 private:
  static CLI::Option* list(CLI::App* command, const char* name, std::vector<std::string>& values, const char* help,
                           const char* type) {
    // Each value is taken whole: CLI11 would split one in brackets at its commas.
    auto keep = [&values](const CLI::results_t& given) { return (values = given), true; };
    return command->add_option(name, CLI::callback_t(keep), help)
        ->type_name(type)
        ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  }

  void common(CLI::App* command) {
    list(command, "-D,--define", options_.definitions, "Override a constant", "NAME=VALUE");
    command->add_flag("-v,--verbose", options_.verbose, "Log what is being done, to standard error");
  }

  void limits(CLI::App* command) {
    command->add_option("--max-states", maxStates_, "Give up beyond this many states")
        ->type_name("N")
        ->check(between(1, 4e9, false, "a number from 1 to 4e9"))
        ->each([this](const std::string& text) { options_.maxStates = static_cast<size_t>(std::stod(text)); });
    command
        ->add_option("--max-memory", options_.maxMemory,
                     "Give up beyond this much, as 512M or 8G (default: what is free)")
        ->type_name("SIZE")
        ->transform(sizeInBytes());
    command->add_option("--threads", options_.threads, "Threads to use (default: all cores)")
        ->type_name("N")
        ->check(between(1, 1024, true, "a whole number from 1 to 1024"));
  }

  CLI::App* onFile(const char* name, const char* description, int models) {
    CLI::App* command = app.add_subcommand(name, description);
    if (!atPrompt_)
      command->add_option("FILE", options_.file, "A .sreo file, or a .aut or .ma file")->type_name("")->required();
    if (models > 0)
      command
          ->add_option("MODEL", options_.models,
                       models == 1 ? "The default is the only deployment, or Main" : "The two models")
          ->type_name("")
          ->expected(0, models);
    common(command);
    command->add_flag("--json", options_.json, "Print the result as JSON");
    if (models == 0) return command;
    limits(command);
    command->add_flag("--timings", options_.timings, "Report the seconds that each stage took");
    if (command->get_name() == "simulate") return command;
    command
        ->add_option("--approximate", options_.approximate,
                     "Give up to K stages to each delay that has none, such as a fixed one")
        ->type_name("K")
        ->check(between(1, 1e5, true, "a whole number from 1 to 100000"));
    return command;
  }

  CLI::App* queries(CLI::App* command) {
    list(command, "-q,--query", options_.queries, "A query, such as 'throughput(a)' or a measure's name", "QUERY");
    return command;
  }
  CLI::App* minimise(CLI::App* command) {
    command
        ->add_option("--minimise,--minimize", options_.minimise,
                     "Take the quotient by strong or branching bisimulation")
        ->type_name("KIND")
        ->check(CLI::IsMember({"strong", "branching"}).description(""));
    return whole(command);
  }
  CLI::App* whole(CLI::App* command) {
    command->add_flag("--no-reduce", options_.noReduce, "Build the whole model before minimising or comparing it");
    return command;
  }
  void exact(CLI::App* command) {
    command->add_flag("--bounds", options_.bounds, "Add the least and greatest value over all schedulers");
    command->add_flag("--certify", options_.certify, "Add a range that is proved to hold each value");
    command->add_flag("--no-reduce", options_.noReduce,
                      "Solve the whole model, with no reduction such as symmetry or slicing");
  }
  void bottleneck(CLI::App* command) {
    command->add_option("--bottleneck", options_.bottleneck, "Rank the rates by their effect on this query")
        ->type_name("QUERY");
  }
  void sampling(CLI::App* command) {
    command->add_option("--seed", options_.seed, "Seed of the random numbers (default 1)")
        ->type_name("N")
        ->check(fitsInWord());
    command->add_option("--precision", precision_, "Half-width of the 95% intervals, as 0.01 or 1% (the default)")
        ->type_name("P");
    command->add_option("--time", seconds_, "Stop after this long (default 60); without --precision, use all of it")
        ->type_name("SECONDS")
        ->check(between(1e-3, 1e9, false, "a number of seconds from 0.001 to 1e9"));
  }

  void simulateInstead(CLI::App* command, const char* help) {
    command->add_flag("--simulate", options_.simulate, help)->excludes("--approximate");
    sampling(command);
    for (const char* name : {"--seed", "--precision", "--time"}) command->get_option(name)->needs("--simulate");
  }

  // The launcher has looked for this flag already.
  void mpi(CLI::App* command) const {
    if (atPrompt_) return;
    command->add_flag("--no-mpi")
        ->description("Do the whole job in this process, even under mpirun or srun")
        ->disable_flag_override();
  }

  void output(CLI::App* command, const char* help) {
    command->add_option("-o,--output", options_.output, help)->type_name("FILE");
  }

  void report() {
    CLI::App* command = onFile("report", "Write the verdicts, figures and pictures as one HTML file to share", 1);
    output(command, "Write to this file, not to standard output");
    exact(queries(command));
    bottleneck(command);
    list(command, "--latency", options_.journeys, "Plot the time from one port or node to another", "X,Y");
    list(command, "--over", options_.axes, "Add a sweep over a constant: FROM..TO, FROM..TO:STEP or A,B,C",
         "NAME=RANGE");
    simulateInstead(command, "Estimate everything by simulation");
    for (const char* name : {"--bounds", "--certify", "--bottleneck"})
      command->get_option("--simulate")->excludes(name);
    command->remove_option(command->get_option("--json"));
  }

  void serve() {
    CLI::App* command = app.add_subcommand("serve", "Edit and explore a design in a browser");
    command->add_option("FILE", options_.file, "A .sreo file; without one, a gallery of the examples")->type_name("");
    command->add_option("MODEL", options_.models, "The one to show first")->type_name("")->expected(0, 1);
    common(command);
    limits(command);
    command
        ->add_option_function<uint16_t>(
            "--port", [this](uint16_t port) { options_.port = port; },
            "Listen on this port of 127.0.0.1, or with 0 on any")
        ->type_name("N")
        ->check(between(0, 65535, true, "a whole number from 0 to 65535"));
  }

  void tools() {
    serve();
    CLI::App* command = app.add_subcommand("import", "Turn a CooPLa (.cpla) or Treo (.treo) file into .sreo");
    command->add_option("FILE", options_.file, "The foreign file")->type_name("")->required();
    list(command, "-I,--include", options_.searchPaths, "A folder in which to look for its imports", "FOLDER");
    output(command, "Write to this file, not to standard output");

    command = app.add_subcommand("repl", "Define, compose and analyse at a prompt");
    command->add_option("FILE", options_.files, "Files to load first")->type_name("");
    common(command);
    limits(command);

    command = app.add_subcommand("fmt", "Format .sreo files");
    command->add_option("FILE", options_.files, "The files, or - for standard input")->type_name("")->required();
    CLI::Option* inPlace = command->add_flag("-i,--in-place", options_.inPlace, "Rewrite the files");
    command->add_flag("--check", options_.check, "Change nothing; exit 1 if a file is not formatted")
        ->excludes(inPlace);

    command = app.add_subcommand("lsp", "Run the language server on standard input and output");
    command->add_flag("--stdio")->description("Accepted for the editors that pass it");
    command->add_option("--clientProcessId")->type_name("PID")->description("Accepted for the editors that pass it");

    command = app.add_subcommand("manual", "Print the manual page, or completions for a shell");
    command->add_option("KIND", options_.format, "man, bash, zsh or fish")
        ->type_name("")
        ->required()
        ->check(CLI::IsMember({"man", "bash", "zsh", "fish"}).description(""));
  }

  Options& options_;
  bool atPrompt_;
  CLI::Validator positive_ = between(1, 1e9, true, "a whole number from 1 to 1000000000");
  std::string precision_;
  double seconds_ = 0;
  double maxStates_ = 0;
};

// CLI11 lists what it did not expect; a slip of one letter deserves better.
Diagnostic explain(const CLI::ParseError& error, const std::vector<std::string>& arguments) {
  std::vector<std::string> known;
  std::string command;
  for (const CommandInfo& info : describeCommands()) {
    if (info.name != (arguments[0] == "analyze" ? "analyse" : arguments[0])) {
      if (command.empty()) known.push_back(info.name);
      continue;
    }
    command = info.name;
    known = {"--help"};
    for (const CommandInfo::Flag& flag : info.flags) known.insert(known.end(), flag.names.begin(), flag.names.end());
  }
  Diagnostic diagnostic(Problem::Usage, {}, error.what());
  for (const std::string& word : arguments) {
    std::string name = word.substr(0, word.find('='));
    if (!command.empty() && (!word.starts_with("--") || std::ranges::count(known, name) > 0)) continue;
    diagnostic.message =
        command.empty() ? "'" + word + "' is not a command" : command + " has no option '" + name + "'";
    diagnostic.suggest(name, known);
    break;
  }
  return diagnostic.note({}, "see 'sreo " + (command.empty() ? "" : command + " ") + "--help'");
}

}  // namespace

std::optional<Status> parseArguments(std::vector<std::string> arguments, bool atPrompt, Options& options,
                                     Console& console) {
  Parser parser(options, atPrompt);
  try {
    std::vector<std::string> reversed(arguments.rbegin(), arguments.rend());
    parser.app.parse(reversed);
    if (parser.app.get_subcommands().empty()) {
      console.err << parser.app.help();
      return BadInput;
    }
    parser.finish();
  } catch (const CLI::Success& done) {
    parser.app.exit(done, console.out, console.err);
    return Done;
  } catch (const CLI::ParseError& error) {
    console.err << render(explain(error, arguments), console.colour);
    return BadInput;
  }
  return std::nullopt;
}

std::vector<CommandInfo> describeCommands() {
  Options unused;
  Parser parser(unused, false);
  std::vector<CommandInfo> commands;
  for (const CLI::App* command : parser.app.get_subcommands({})) {
    CommandInfo info{command->get_name(), command->get_description(), "", {}};
    for (const CLI::Option* option : command->get_options()) {
      if (option->get_positional()) {
        info.operands += " " + HelpFormatter().make_option_usage(option);
        continue;
      }
      if (option == command->get_help_ptr()) continue;
      CommandInfo::Flag flag{
          {}, option->get_items_expected_max() > 0 ? option->get_type_name() : "", option->get_description()};
      for (const std::string& name : option->get_snames()) flag.names.push_back("-" + name);
      for (const std::string& name : option->get_lnames()) flag.names.push_back("--" + name);
      info.flags.push_back(std::move(flag));
    }
    commands.push_back(std::move(info));
  }
  return commands;
}

}  // namespace sreo
