// One request about a design, answered by a stream of events.
#pragma once

#include <mutex>

#include "runtime/serve/events.h"
#include "runtime/serve/settings.h"
#include "runtime/support/budget.h"

namespace sreo::serve {

class Job {
 public:
  /// `send` says whether anyone still listens; if not, the job sets `cancelled` itself.
  Job(const Event& request, const Settings& settings, std::function<bool(const Event&)> send,
      std::atomic<bool>& cancelled);
  Job(const Job&) = delete;
  Job& operator=(const Job&) = delete;

  /// Each throws `api::Failure`, or an exception of nlohmann-json for a request that lacks a key.
  void load(const api::LoadOptions& options);
  void evaluate();
  void curve();
  void latency();
  void walk();

 private:
  void send(const Event& event);
  [[nodiscard]] api::Project withSliders(const std::string& except = "") const;
  [[nodiscard]] api::Outline outline() const;
  /// The same limits, and a time.
  [[nodiscard]] api::Control within(double seconds) const;
  [[nodiscard]] std::optional<api::Sampling> samplingAsked(double seconds) const;

  void solve();
  void simulate(const std::string& reason);
  void draw(api::DrawRequest request);

  const Event& request_;
  const Settings& settings_;
  std::function<bool(const Event&)> send_;
  std::atomic<bool>& cancelled_;
  std::string name_;
  std::string model_;
  api::Control control_;
  std::mutex sending_;
  Stopwatch sinceProgress_;
  /// With the command's `-D` values; and with the sliders too.
  std::optional<api::Project> written_;
  std::optional<api::Project> project_;
};

}  // namespace sreo::serve
