// The report to share: one HTML file, with no script, that needs no other file and no network.
#pragma once

#include <sreo/api.h>

namespace sreo {

struct PageRequest {
  std::string model = {};
  /// As in an `AnalysisRequest`.
  std::vector<std::string> queries = {};
  api::Solving solving = {};
  std::string bottleneck = {};
  /// The latencies to plot, each as `a, z`. With none, those that the queries are about, or else those between ports.
  std::vector<std::string> journeys = {};
  /// If there are any, a sweep is added.
  std::vector<api::Over> over = {};
  /// If set, everything is simulated.
  std::optional<api::Sampling> sampling = {};
};

struct ReportPage {
  std::string html;
  /// The figures and verdicts in it.
  api::Report report;
  /// As for a simulation.
  std::string shortfall;
  /// What could not be drawn or solved, and why. The page says the same.
  std::vector<std::string> omissions;
};

/// Fails as an analysis does, and for a mistake in the request. A picture that cannot be made is only an omission.
ReportPage reportPage(const api::Project& project, const PageRequest& request, const api::Control& control);

}  // namespace sreo
