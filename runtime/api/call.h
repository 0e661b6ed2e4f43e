// What the functions of the public library share: their limits, and the way out for errors.
#pragma once

#include <sreo/api.h>

#include "runtime/interpreter/workspace.h"
#include "runtime/minimise/minimise.h"
#include "runtime/support/team.h"
#include "sreo/files.h"

namespace sreo {
inline namespace v1 {

struct StateGraphMaker {
  static StateGraph from(std::shared_ptr<const Imc> imc);
  static const Imc& imcOf(const StateGraph& graph);
};

}  // namespace v1

namespace api {

struct Project::Data {
  Workspace workspace;
  /// From loading.
  std::vector<Diagnostic> warnings = {};
  /// It is a .aut or a .ma file.
  bool onlyStates = false;
};

/// One call of the library. The control must outlive it.
class Call : public Team {
 public:
  explicit Call(const Control& control);

  /// Ends a stage of the work.
  void lap(const std::string& stage);
  /// Throws `InputError` in every process unless all were given the same program and request.
  void agreeOn(const Workspace& workspace, const std::string& model, const std::string& request) const;

  [[nodiscard]] size_t rank() const override { return control_.processes.rank; }
  [[nodiscard]] size_t size() const override { return control_.processes.count; }
  [[nodiscard]] std::vector<std::string> exchange(const std::string& message) const override;

  Budget budget;

 private:
  const Control& control_;
  Stopwatch stage_;
};

Place placeOf(Span span);
Message messageOf(const Diagnostic& diagnostic);
std::vector<Message> messagesOf(llvm::ArrayRef<Diagnostic> diagnostics);
Equivalence equivalenceOf(Bisimulation bisimulation);
Size sizeOf(const Imc& imc);
Variable variableOf(const Circuit& circuit, VariableId id);
/// The picture that a script writes.
std::string runGnuplot(const std::string& script, PictureFormat format, const Control& control);

/// Throws the exception that is being handled again, as a `Failure` if it is one of ours.
[[noreturn]] void rethrowInPublic();

template <typename Action>
auto inPublic(Action action) {
  try {
    return action();
  } catch (const std::exception&) {
    rethrowInPublic();
  }
}

}  // namespace api
}  // namespace sreo
