// A .sreo file with its imports, and all that can be asked of it.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "sreo/control.h"
#include "sreo/outline.h"
#include "sreo/requests.h"
#include "sreo/results.h"
#include "sreo/walk.h"

namespace sreo::api {

struct LoadOptions {
  /// Each is `name=value`, and overrides a constant as `-D` does.
  std::vector<std::string> definitions = {};
  /// Reads .sreo files in place of the disk, as an editor does for its unsaved ones. It gives the text, or else the
  /// reason in `why`.
  std::function<std::optional<std::string>(const std::string& path, std::string& why)> reader = {};
  /// Is asked before any file that the text or a MODEL names is looked at, as long as the project lives, and on any
  /// thread. It gives the reason to refuse, or an empty text.
  std::function<std::string(const std::string& path)> guard = {};
};

/// Cheap to copy, and safe to use from several threads.
class SREO_EXPORT Project {
 public:
  /// A .sreo file, or a .aut or .ma file as the model `Main`.
  static Project load(const std::string& path, const LoadOptions& options = {});
  /// The text of a .sreo file. Messages call it `name`, and its imports are looked for beside that.
  static Project parse(const std::string& text, const std::string& name = "<text>", const LoadOptions& options = {});
  /// The same with one more constant overridden, by `name=value`.
  [[nodiscard]] Project with(const std::string& definition) const;
  /// The same, but `measured("name")` takes these values, whatever column it asks for, and reads no file.
  /// Fails if neither the sources nor a replaced constant has that name in a `measured`.
  [[nodiscard]] Project measuring(const std::string& name, std::vector<double> values) const;
  /// The same, but where states are needed, a delay that has no stages is given up to this many and not refused. What
  /// comes of that is marked `approximate`.
  [[nodiscard]] Project approximating(std::size_t stages) const;

  /// The warnings, and the errors that only show once the definitions are unrolled. Those in syntax and names have made
  /// loading fail.
  [[nodiscard]] std::vector<Message> check(const Control& control = {}) const;

  [[nodiscard]] BuildResult build(const BuildRequest& request = {}, const Control& control = {}) const;
  [[nodiscard]] EquivalenceResult compare(const EquivalenceRequest& request, const Control& control = {}) const;
  [[nodiscard]] AnalysisResult analyse(const AnalysisRequest& request = {}, const Control& control = {}) const;
  [[nodiscard]] SimulationResult simulate(const SimulationRequest& request = {}, const Control& control = {}) const;
  /// The distribution of the time that a journey takes; see `renderPlot`.
  [[nodiscard]] LatencyResult latency(const LatencyRequest& request, const Control& control = {}) const;
  /// If it is cancelled while it solves, it returns what it has.
  [[nodiscard]] SweepResult sweep(const SweepRequest& request, const Control& control = {}) const;
  [[nodiscard]] ExportResult exportAs(const ExportRequest& request, const Control& control = {}) const;
  /// The Markov chain of a deployment, as `exportAs` would write it.
  [[nodiscard]] ChainResult chain(const ChainRequest& request = {}, const Control& control = {}) const;
  /// The picture, in DOT; see `renderPicture`.
  [[nodiscard]] std::string draw(const DrawRequest& request = {}, const Control& control = {}) const;
  /// A circuit is explored no further than its first `limit` states.
  [[nodiscard]] StateListing states(const std::string& model, std::size_t limit, const Control& control = {}) const;
  [[nodiscard]] Walk walk(const std::string& model = "", const Control& control = {}) const;

  [[nodiscard]] Outline outline() const;
  /// None if the model has only labels and rates.
  [[nodiscard]] Parts parts(const std::string& model = "", const Control& control = {}) const;
  /// The value of an expression in constants, as it would be written.
  [[nodiscard]] std::string constant(const std::string& expression) const;
  /// Fails if the MODEL has a mistake.
  void checkModel(const std::string& model, const Control& control = {}) const;
  /// Whether some text is meant as a model, not as a value or a query.
  [[nodiscard]] bool isModel(const std::string& text) const;
  [[nodiscard]] bool hasDeployment() const;
  /// Of each definition, the text up to its body.
  [[nodiscard]] std::vector<std::string> headings() const;
  /// The words, definitions and measures that can be typed, with the model's ports and members if it is quick to make.
  [[nodiscard]] std::vector<std::string> names(const std::string& model = "") const;
  /// The files that it and these MODELs read; see `checkOutput`.
  [[nodiscard]] std::vector<std::string> inputs(const std::vector<std::string>& models = {}) const;

 private:
  friend class Session;
  struct Data;
  explicit Project(std::shared_ptr<const Data> data) : data_(std::move(data)) {}
  std::shared_ptr<const Data> data_;
};

}  // namespace sreo::api
