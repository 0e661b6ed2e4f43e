// What every command is given, and the commands. They read input and present; the library does the work.
#pragma once

#include <chrono>

#include <llvm/ADT/STLFunctionalExtras.h>
#include <sreo/api.h>

#include "compiler/diagnostics/diagnostic.h"
#include "runtime/cli/console.h"
#include "runtime/cli/options.h"

namespace sreo {

class Context {
 public:
  /// Sets up limits, logging and the progress line from the options.
  Context(const Options& options, Console& console);
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;

  /// Both first wipe the progress line.
  std::ostream& out();
  std::ostream& err();
  void report(llvm::ArrayRef<api::Message> messages);
  void report(const Diagnostic& diagnostic);
  void warn(const std::string& text);

  /// Refuses, ahead of the work, outputs that cannot be written or are among these inputs.
  void checkOutputs(const std::vector<std::string>& inputs) const;
  /// Replaces a file, unless that is for another process to do.
  void write(const std::string& path, const api::Writer& writer);
  /// To the `-o` file, or else to standard output.
  void emit(const api::Writer& writer);
  /// Runs an action, and turns what it throws into a message and a status.
  Status guarded(llvm::function_ref<Status()> action);

  [[nodiscard]] const std::vector<std::pair<std::string, double>>& timings() const { return timings_; }
  /// Since the command began.
  [[nodiscard]] double seconds() const;

  const Options& options;
  Console& console;
  api::Control control;

 private:
  Status explain(const api::Failure& failure);
  void showProgress(const std::string& text);
  void wipeProgress();

  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  double shownAt_ = 0;
  bool shown_ = false;
  std::vector<std::pair<std::string, double>> timings_;
};

/// In lower case, with its dot.
std::string extensionOf(const std::string& path);

Status runBuild(Context& context, const api::Project& project);
Status runAnalyse(Context& context, const api::Project& project);
Status runSimulate(Context& context, const api::Project& project);
Status runReport(Context& context, const api::Project& project);
Status runSweep(Context& context, const api::Project& project);
Status runEquiv(Context& context, const api::Project& project);
Status runExport(Context& context, const api::Project& project);
Status runDraw(Context& context, const api::Project& project);
/// Whichever of those the options name.
Status runOnModel(Context& context, const api::Project& project);

Status runCheck(Context& context);
Status runFormat(Context& context);
Status runImport(Context& context);
Status runRepl(Context& context);
Status runServe(Context& context);

}  // namespace sreo
