// The library's results as the events that the page reads; editors/web/README.md has their keys.
#pragma once

#include <nlohmann/json.hpp>
#include <sreo/api.h>

namespace sreo::serve {

using Event = nlohmann::json;

/// On one line. Bytes that are not UTF-8 are replaced.
std::string textOf(const Event& event);

/// `file` is the name of the one in the editor. Only places in it have a line.
/// `given` are the names in the command's `-D`.
Event outlineEvent(const api::Outline& outline, const std::vector<std::string>& given, const std::string& file);
Event partsEvent(const api::Parts& parts, const std::string& file);
Event failureEvent(const api::Failure& failure, const std::string& file);

Event figuresEvent(const api::AnalysisResult& result);
/// `reason` is why it was not solved exactly.
Event figuresEvent(const api::SimulationResult& result, const std::string& reason, bool isFinal);
/// Of a sweep with one constant and one query.
Event curveEvent(const api::SweepResult& sweep);
Event latencyEvent(const api::LatencyResult& latency);
Event walkEvent(api::Walk& walk);

}  // namespace sreo::serve
