// Results as pieces of HTML, for the report and for a notebook. They read well without a style sheet.
#pragma once

#include <sreo/api.h>

namespace sreo {

/// Each is empty if there is nothing to show.
std::string verdictsHtml(const api::Report& report);
std::string tablesHtml(const api::Report& report);
std::string bottleneckHtml(const api::AnalysisResult& result);
std::string caveatsHtml(const std::vector<std::string>& caveats);

std::string analysisHtml(const api::AnalysisResult& result);
std::string simulationHtml(const api::SimulationResult& result);
std::string sweepHtml(const api::SweepResult& sweep);

}  // namespace sreo
