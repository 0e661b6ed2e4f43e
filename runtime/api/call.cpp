#include "runtime/api/call.h"

#include <algorithm>
#include <new>

#include <llvm/Support/xxhash.h>
#include <spdlog/fmt/fmt.h>

#include "compiler/diagnostics/render.h"

namespace sreo::api {
namespace {

// A longer time limit would overflow the clock, and is none to speak of.
constexpr double longestLimit = 1e9;

}  // namespace

Failure::Failure(Cause cause, const std::string& text, std::vector<Message> messages)
    : Error(cause == Cause::BadInput ? Kind::BadInput : Kind::Limit, text),
      cause_(cause),
      messages_(std::make_shared<const std::vector<Message>>(std::move(messages))) {}

Call::Call(const Control& control) : control_(control) {
  const Limits& limits = control.limits;
  if (limits.maxStates > 0) budget.maxStates = std::min(limits.maxStates, Budget::mostStates);
  if (limits.maxMemory > 0) budget.maxMemory = limits.maxMemory;
  // Among several processes, those are the parallelism.
  if (limits.threads > 0 || control.processes.count > 1) budget.threads = std::max(limits.threads, 1U);
  if (control.seconds > 0) {
    std::chrono::duration<double> allowed(std::min(control.seconds, longestLimit));
    budget.deadline = std::chrono::steady_clock::now() + std::chrono::duration_cast<std::chrono::nanoseconds>(allowed);
  }
  budget.cancelled = control.cancel;
  budget.progress = control.progress;
  budget.logger = control.log;
  const Processes& processes = control.processes;
  if (processes.rank >= processes.count || (processes.count > 1 && !processes.exchange))
    fail(Problem::Usage, {},
         "each of several processes needs a rank below their count, and a way to exchange messages");
  budget.checkInterrupt();
}

void Call::lap(const std::string& stage) {
  double seconds = std::exchange(stage_, {}).seconds();
  budget.log(fmt::format("{} took {:.3f} s", stage, seconds));
  if (control_.timing) control_.timing(stage, seconds);
}

std::vector<std::string> Call::exchange(const std::string& message) const {
  return size() > 1 ? control_.processes.exchange(message) : std::vector{message};
}

void Call::agreeOn(const Workspace& workspace, const std::string& model, const std::string& request) const {
  if (size() == 1) return;
  auto digest = [](const std::string& text) { return std::to_string(llvm::xxHash64(text)); };
  auto compare = [&](const std::string& text, std::string_view what) {
    std::vector<std::string> all = exchange(digest(text));
    auto other = std::ranges::find_if(all, [&](const std::string& one) { return one != all.front(); });
    if (other == all.end()) return;
    fail(Problem::Usage, {},
         fmt::format("the processes have different inputs: rank {} differs from rank 0 in {}", other - all.begin(),
                     what));
  };
  compare(SREO_VERSION, "its version of sreo");
  compare(workspace.allText(model), "the text of a file or in a -D value");
  compare(request, "the model, the queries or the flags");
}

Place placeOf(Span span) {
  if (span.source == nullptr) return {};
  auto [line, column] = span.source->position(span.begin);
  return {.file = span.source->name(), .line = line, .column = column};
}

Message messageOf(const Diagnostic& diagnostic) {
  Message message{.kind = std::string(problemNames()[static_cast<size_t>(diagnostic.problem)]),
                  .isWarning = diagnostic.isWarning,
                  .place = placeOf(diagnostic.span),
                  .text = diagnostic.message,
                  .rendered = render(diagnostic, false),
                  .renderedInColour = render(diagnostic, true)};
  for (const Note& note : diagnostic.notes) message.notes.push_back({placeOf(note.span), note.message});
  return message;
}

std::vector<Message> messagesOf(llvm::ArrayRef<Diagnostic> diagnostics) {
  std::vector<Message> messages;
  for (const Diagnostic& diagnostic : diagnostics) messages.push_back(messageOf(diagnostic));
  return messages;
}

Equivalence equivalenceOf(Bisimulation bisimulation) {
  switch (bisimulation) {
    case Bisimulation::Strong: return Equivalence::Strong;
    case Bisimulation::Branching: return Equivalence::Branching;
  }
  SREO_UNREACHABLE();
}

Size sizeOf(const Imc& imc) {
  return {.states = imc.size(), .interactive = imc.stepCount(), .markovian = imc.delays.entries.size()};
}

void rethrowInPublic() {
  using Cause = Failure::Cause;
  try {
    throw;
  } catch (const InputError& error) {
    std::vector<Diagnostic> all = error.diagnostics();
    if (all.empty()) all.emplace_back(Problem::Usage, Span(), "a definition that this needs has an error");
    throw Failure(Cause::BadInput, render(all), messagesOf(all));
  } catch (const TooLarge& error) {
    throw Failure(Cause::TooLarge, error.what());
  } catch (const Undecided& error) {
    throw Failure(Cause::Undecided, error.what());
  } catch (const LimitError& error) {
    throw Failure(Cause::NoAnswer, error.what());
  } catch (const TeamBroken& error) {
    throw Failure(Cause::NoAnswer, error.what());
  } catch (const std::bad_alloc&) {
    throw Failure(Cause::TooLarge, "out of memory");
  } catch (const Interrupted& error) {
    throw Failure(Cause::Cancelled, error.what());
  }
}

}  // namespace sreo::api
