#include "runtime/present/html_results.h"

#include <spdlog/fmt/fmt.h>

#include "runtime/present/html.h"
#include "runtime/present/sweep_text.h"

namespace sreo {
namespace {

std::string verdictHtml(const api::Figure& requirement) {
  const api::Truth& truth = requirement.truth.value();
  bool open = truth.ground == api::Truth::Ground::Undecided || truth.ground == api::Truth::Ground::NotShown;
  std::string item = html::textElement("strong", truth.text()) + " " + html::textElement("code", requirement.query);
  if (!truth.sides.empty() && !requirement.schedulers) {
    // An estimate is given no more digits than it could have.
    bool exact = requirement.range != api::Figure::Range::Confidence && !truth.approximate;
    item += " " + html::textElement("span", fmt::format("{}{:.{}g} against {:.7g}", exact ? "" : "about ",
                                                        truth.sides[0], exact ? 7 : 4, truth.sides[1]));
  }
  return html::element("li", item, open ? "open" : truth.holds ? "holds" : "fails") + "\n";
}

std::string headHtml(const api::Report& report, const std::string& summary) {
  return html::textElement("p", report.model + ": " + summary) + verdictsHtml(report) + tablesHtml(report);
}

}  // namespace

std::string verdictsHtml(const api::Report& report) {
  std::string items;
  for (const api::Figure& requirement : report.requirements) items += verdictHtml(requirement);
  return items.empty() ? "" : html::element("ul", items, "verdicts");
}

std::string tablesHtml(const api::Report& report) {
  std::string out;
  for (const api::Report::Table& table : report.tables) out += html::table(tableOf(report, table));
  return out;
}

std::string bottleneckHtml(const api::AnalysisResult& result) {
  if (!result.bottleneck) return "";
  if (result.bottleneck->rates.empty()) return html::textElement("p", noBottleneckNote(*result.bottleneck));
  return html::table(tableOf(*result.bottleneck));
}

std::string caveatsHtml(const std::vector<std::string>& caveats) {
  std::string items;
  for (const std::string& caveat : caveats)
    items += "<li style=\"white-space: pre-wrap\">" + html::escaped(caveat) + "</li>\n";
  return items.empty() ? "" : html::element("ul", items, "caveats");
}

std::string analysisHtml(const api::AnalysisResult& result) {
  return headHtml(result, summaryOf(result)) + bottleneckHtml(result) + caveatsHtml(caveatsOf(result));
}

std::string simulationHtml(const api::SimulationResult& result) {
  return headHtml(result, summaryOf(result)) + caveatsHtml(caveatsOf(result));
}

std::string sweepHtml(const api::SweepResult& sweep) {
  std::vector<std::string> notes = caveatsOf(sweep);
  if (sweep.found) notes.push_back(foundText(sweep));
  return html::table(tableOf(sweep)) + caveatsHtml(notes);
}

}  // namespace sreo
