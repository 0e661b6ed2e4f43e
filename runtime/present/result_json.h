// Results as the JSON that docs/commands.md describes.
#pragma once

#include <sreo/api.h>

#include "runtime/present/json.h"

namespace sreo {

Json analysisJson(const api::AnalysisResult& result);
Json simulationJson(const api::SimulationResult& result, uint64_t seed);
Json sweepJson(const api::SweepResult& sweep, const api::SweepRequest& request);

}  // namespace sreo
