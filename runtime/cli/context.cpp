#include "runtime/cli/context.h"

#include <map>

#include <llvm/ADT/StringRef.h>
#include <spdlog/fmt/fmt.h>
#include <spdlog/logger.h>
#include <spdlog/sinks/ostream_sink.h>

#include "compiler/diagnostics/render.h"
#include "compiler/support/invariant.h"

namespace sreo {
namespace {

// In seconds. Quick work shows no progress line, and the line changes no faster than one can read.
constexpr double firstProgress = 0.5;
constexpr double betweenProgress = 0.1;

}  // namespace

Context::Context(const Options& options, Console& console) : options(options), console(console) {
  control.limits = {.maxStates = options.maxStates, .maxMemory = options.maxMemory, .threads = options.threads};
  control.cancel = console.interrupted;
  if (const Team* team = console.team) {
    control.processes = {team->rank(), team->size(),
                         [team](const std::string& message) { return team->exchange(message); }};
  }
  if (options.verbose) {
    auto logger =
        std::make_shared<spdlog::logger>("sreo", std::make_shared<spdlog::sinks::ostream_sink_mt>(console.err, true));
    logger->set_pattern("[%T.%e] %v");
    control.log = [logger](const std::string& text) { logger->log(spdlog::level::info, spdlog::string_view_t(text)); };
  } else if (console.showsProgress) {
    control.progress = [this](const std::string& text) { showProgress(text); };
  }
  if (!options.timings) return;
  control.timing = [this](const std::string& stage, double taken) {
    timings_.emplace_back(stage, taken);
    if (!this->options.json) err() << fmt::format("{}: {:.3f} s\n", stage, taken);
  };
}

double Context::seconds() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

void Context::showProgress(const std::string& text) {
  double now = seconds();
  if (now < firstProgress || now - shownAt_ < betweenProgress) return;
  shownAt_ = now;
  shown_ = true;
  console.err << fmt::format("\r\x1b[K{:.70} ({:.0f} s)", text, now) << std::flush;
}

void Context::wipeProgress() {
  if (std::exchange(shown_, false)) console.err << "\r\x1b[K" << std::flush;
}

std::ostream& Context::out() {
  wipeProgress();
  return console.out;
}

std::ostream& Context::err() {
  wipeProgress();
  console.out.flush();
  return console.err;
}

void Context::report(llvm::ArrayRef<api::Message> messages) {
  for (const api::Message& message : messages) err() << (console.colour ? message.renderedInColour : message.rendered);
}

void Context::report(const Diagnostic& diagnostic) { err() << render(diagnostic, console.colour); }

void Context::warn(const std::string& text) {
  Diagnostic warning(Problem::BadQuery, {}, text);
  warning.isWarning = true;
  report(warning);
}

void Context::checkOutputs(const std::vector<std::string>& inputs) const {
  for (const std::string& output : {options.output, options.trace, options.plot}) {
    if (!output.empty() && output != "-" && control.processes.rank == 0) api::checkOutput(output, inputs);
  }
}

void Context::write(const std::string& path, const api::Writer& writer) {
  // The path may lead to one of these two.
  err().flush();
  if (control.processes.rank == 0) api::writeFile(path, writer);
}

void Context::emit(const api::Writer& writer) {
  if (options.output.empty() || options.output == "-") return writer(out());
  write(options.output, writer);
}

Status Context::explain(const api::Failure& failure) {
  Diagnostic limit(Problem::Limit, {}, failure.what());
  bool estimateWouldDo = !options.certify && !options.bounds && failure.cause() != api::Failure::Cause::Undecided;
  if (options.command == "analyse" && estimateWouldDo)
    limit.note({}, "'sreo simulate' estimates the same queries with no state space");
  if (options.command == "report" && estimateWouldDo && !options.simulate)
    limit.note({}, "--simulate estimates the same figures with no state space");
  switch (failure.cause()) {
    case api::Failure::Cause::BadInput: report(failure.messages()); return BadInput;
    case api::Failure::Cause::Cancelled: err() << "sreo: interrupted\n"; return Stopped;
    case api::Failure::Cause::TooLarge:
      if (options.command != "simulate" && !options.simulate)
        limit.note({}, "try a smaller instance with -D, or raise --max-states or --max-memory");
      [[fallthrough]];
    case api::Failure::Cause::Undecided:
    case api::Failure::Cause::NoAnswer: report(limit); return LimitReached;
  }
  SREO_UNREACHABLE();
}

Status Context::guarded(llvm::function_ref<Status()> action) {
  try {
    Status status = action();
    wipeProgress();
    return status;
  } catch (const api::Failure& failure) {
    return explain(failure);
  } catch (const InputError& error) {
    for (const Diagnostic& diagnostic : error.diagnostics()) report(diagnostic);
    return BadInput;
  } catch (const std::bad_alloc&) {
    return explain(api::Failure(api::Failure::Cause::TooLarge, "out of memory"));
  }
}

std::string extensionOf(const std::string& path) {
  size_t dot = path.find_last_of("./");
  return dot == std::string::npos || path[dot] == '/' ? "" : llvm::StringRef(path).substr(dot).lower();
}

Status runOnModel(Context& context, const api::Project& project) {
  const std::map<std::string, Status (*)(Context&, const api::Project&)> commands{
      {"build", runBuild}, {"analyse", runAnalyse}, {"simulate", runSimulate}, {"sweep", runSweep},
      {"equiv", runEquiv}, {"export", runExport},   {"draw", runDraw},         {"report", runReport}};
  context.checkOutputs(project.inputs(context.options.models));
  return commands.at(context.options.command)(context, project.approximating(context.options.approximate));
}

}  // namespace sreo
