#include "runtime/present/result_text.h"

#include <algorithm>
#include <cmath>

#include <llvm/ADT/STLExtras.h>
#include <spdlog/fmt/fmt.h>
#include <spdlog/fmt/ranges.h>

#include "compiler/diagnostics/render.h"
#include "runtime/support/budget.h"

namespace sreo {
namespace {

using Paragraphs = std::vector<std::string>;

constexpr size_t ratesShown = 3;
// A smaller elasticity would be printed as 0.00%.
constexpr double leastShown = 0.005;
constexpr size_t traceLinesAtEachEnd = 20;

// A file's header may hold anything, and must not steer the terminal.
std::string printable(std::string text) {
  std::ranges::replace_if(
      text, [](char c) { return static_cast<unsigned char>(c) < ' '; }, ' ');
  return text;
}

// What was measured, and what was left out or counted together.
Paragraphs premisesOf(const api::Report& report) {
  Paragraphs lines;
  for (const api::Measured& read : report.measured) {
    lines.push_back(fmt::format(
        "measured: {} in {}{}; mean {:.7g}, deviation {:.7g}", counted(read.count, "value"), printable(read.file),
        read.column.empty() ? "" : ", under '" + printable(read.column) + "'", read.mean, read.deviation));
  }
  llvm::append_range(lines, report.reductions);
  return lines;
}

std::string deadlockNote(const std::vector<std::string>& trace) {
  std::string out = "Deadlock: the model can reach a state in which nothing more happens. A shortest way there:";
  for (size_t i = 0; i < trace.size(); ++i) {
    if (i < traceLinesAtEachEnd || i + traceLinesAtEachEnd >= trace.size()) {
      out += fmt::format("\n  {}. {}", i + 1, trace[i]);
    } else if (i == traceLinesAtEachEnd) {
      out += "\n  ... (--json has the whole trace)";
    }
  }
  return out;
}

Paragraphs remarksOn(const api::AnalysisResult& result) {
  Paragraphs all;
  if (result.closedClasses > 1) {
    all.push_back(fmt::format("The model ends in one of {} closed classes; long-run figures weigh each by its chance.",
                              result.closedClasses == SIZE_MAX ? "very many" : std::to_string(result.closedClasses)));
  }
  if (!result.competingSteps.empty()) {
    all.push_back(
        fmt::format("Where steps compete, the choice was resolved uniformly; {}. For instance:\n  {}",
                    result.overSchedulers ? "the ranges are over all schedulers" : "--bounds covers all schedulers",
                    fmt::join(llvm::ArrayRef<std::string>(result.competingSteps).take_front(2), "\n  ")));
  }
  if (result.estimatedError) all.emplace_back(estimatedErrorNote);
  if (result.deadlock) all.push_back(deadlockNote(result.trace));
  return all;
}

Paragraphs remarksOn(const api::SimulationResult& result) {
  Paragraphs all;
  if (result.uniformChoice) all.emplace_back("Where steps compete, the choice was resolved uniformly.");
  if (result.deadlock) all.emplace_back("Deadlock: a run reached a state in which nothing more happens.");
  return all;
}

// The gravest first.
Paragraphs doubtsAbout(const std::string& shortfall, bool approximate, const std::vector<api::Message>& warnings) {
  Paragraphs all;
  if (!shortfall.empty()) all.push_back("The simulation fell short: " + shortfall + ".");
  if (approximate) all.emplace_back(approximateNote);
  for (const api::Message& warning : warnings) {
    const api::Place& place = warning.place;
    all.push_back(place.line > 0 ? fmt::format("{}, line {}: {}", place.file, place.line, warning.text) : warning.text);
  }
  return all;
}

Paragraphs allCaveats(const api::Report& report, const std::string& shortfall, const Paragraphs& remarks) {
  Paragraphs all = doubtsAbout(shortfall, report.approximate, report.warnings);
  llvm::append_range(all, remarks);
  llvm::append_range(all, premisesOf(report));
  return all;
}

std::string reportText(const api::Report& report, const std::string& summary) {
  std::string out = report.model + ": " + summary + "\n";
  for (const std::string& line : premisesOf(report)) out += line + "\n";
  for (const api::Report::Table& table : report.tables) out += "\n" + alignedTable(tableOf(report, table));
  if (!report.requirements.empty()) out += "\n";
  for (const api::Figure& figure : report.requirements)
    out += fmt::format("require {}: {}\n", figure.query, figure.truth.value().text());
  if (report.approximate) out += fmt::format("\n{}\n", approximateNote);
  return out;
}

}  // namespace

std::string alignedTable(const TextTable& rows) {
  std::vector<size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (size_t i = 0; i + 1 < row.size(); ++i) widths[i] = std::max(widths[i], displayWidth(row[i]));
  }
  std::string out;
  for (const auto& row : rows) {
    for (size_t i = 0; i < row.size(); ++i)
      out += i + 1 < row.size() ? row[i] + std::string(widths[i] + 2 - displayWidth(row[i]), ' ') : row[i];
    out += '\n';
  }
  return out;
}

TextTable tableOf(const api::Report& report, const api::Report::Table& table) {
  TextTable rows{table.headings};
  for (const api::Report::Row& row : table.rows) {
    rows.push_back({row.name});
    for (const api::Report::Cell& cell : row.cells)
      rows.back().push_back(cell.figure ? report.measures[*cell.figure].text() : cell.text);
  }
  return rows;
}

TextTable tableOf(const api::Bottleneck& bottleneck) {
  TextTable rows{{"bottleneck", "a rate 1% higher changes " + bottleneck.measure + " by"}};
  for (const api::Bottleneck::Rate& rate :
       llvm::ArrayRef<api::Bottleneck::Rate>(bottleneck.rates).take_front(ratesShown)) {
    if (rows.size() > 1 && std::abs(rate.elasticity) < leastShown) break;
    rows.push_back({rate.name, fmt::format("{:+.2f}%", std::round(100 * rate.elasticity) / 100 + 0.0)});
  }
  return rows;
}

std::string noBottleneckNote(const api::Bottleneck& bottleneck) {
  return bottleneck.measure + " is zero or has no finite value, so it has no bottleneck.";
}

std::string summaryOf(const api::AnalysisResult& result) {
  return fmt::format("{} timed state{}", withCommas(result.states), result.states == 1 ? "" : "s");
}

std::string summaryOf(const api::SimulationResult& result) {
  return fmt::format("{} events in {} replications; 95% intervals", withCommas(result.events), result.replications);
}

Paragraphs caveatsOf(const api::AnalysisResult& result) { return allCaveats(result, "", remarksOn(result)); }

Paragraphs caveatsOf(const api::SimulationResult& result) {
  return allCaveats(result, result.shortfall, remarksOn(result));
}

Paragraphs caveatsOf(const api::LatencyResult& result) {
  return doubtsAbout(result.shortfall, result.mean.approximate, result.warnings);
}

std::string analysisText(const api::AnalysisResult& result) {
  std::string out = reportText(result, summaryOf(result));
  if (const auto& bottleneck = result.bottleneck)
    out +=
        "\n" + (bottleneck->rates.empty() ? noBottleneckNote(*bottleneck) + "\n" : alignedTable(tableOf(*bottleneck)));
  if (result.bottleneckSkipped) out += "\n--bottleneck QUERY ranks the rates, at two solves for each.\n";
  for (const std::string& remark : remarksOn(result)) out += "\n" + remark + "\n";
  return out;
}

std::string simulationText(const api::SimulationResult& result) {
  std::string out = reportText(result, summaryOf(result));
  for (const std::string& remark : remarksOn(result)) out += "\n" + remark + "\n";
  return out;
}

std::string equivalenceText(const api::EquivalenceResult& verdict, const api::EquivalenceRequest& request) {
  std::string out =
      fmt::format("{} and {} {} {} bisimilar{}.\n", request.left, request.right, verdict.equivalent ? "are" : "are not",
                  request.bisimulation == Bisimulation::Branching ? "branching" : "strongly",
                  verdict.approximate ? " (approximate)" : "");
  if (verdict.equivalent) return out;
  if (!verdict.run.empty()) out += "After this run:\n";
  for (size_t i = 0; i < verdict.run.size(); ++i) out += fmt::format("  {}. {}\n", i + 1, verdict.run[i]);
  out += (verdict.run.empty() ? "At the start, " : "Then ") + verdict.difference + ".\n";
  for (const std::string& state : verdict.states) out += "  " + state + "\n";
  return out;
}

}  // namespace sreo
