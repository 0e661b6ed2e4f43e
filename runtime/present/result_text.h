// Results in words and columns, alike for the commands, the report, the workbench and Python.
#pragma once

#include <string_view>

#include <sreo/api.h>

namespace sreo {

constexpr std::string_view estimatedErrorNote =
    "The horizon of a query is long beside the fastest rate: its error is estimated, not bounded.";

constexpr std::string_view approximateNote =
    "The figures are approximate: stages stand in for delays that have none, and no error shown covers that.";

/// The first row has the headings. A row may be short.
using TextTable = std::vector<std::vector<std::string>>;

/// Columns two spaces apart. A row's last cell may be as long as it likes.
std::string alignedTable(const TextTable& rows);
TextTable tableOf(const api::Report& report, const api::Report::Table& table);
/// Only the rates that matter.
TextTable tableOf(const api::Bottleneck& bottleneck);
std::string noBottleneckNote(const api::Bottleneck& bottleneck);

/// How the figures came about, as in "594 timed states".
std::string summaryOf(const api::AnalysisResult& result);
std::string summaryOf(const api::SimulationResult& result);

/// All that a reader of the figures should know, a paragraph each.
std::vector<std::string> caveatsOf(const api::AnalysisResult& result);
std::vector<std::string> caveatsOf(const api::SimulationResult& result);
std::vector<std::string> caveatsOf(const api::LatencyResult& result);

/// As the commands print them. They send warnings and a shortfall to standard error, so those are not here.
std::string analysisText(const api::AnalysisResult& result);
std::string simulationText(const api::SimulationResult& result);
std::string equivalenceText(const api::EquivalenceResult& verdict, const api::EquivalenceRequest& request);

}  // namespace sreo
