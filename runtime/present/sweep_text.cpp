#include "runtime/present/sweep_text.h"

#include <algorithm>
#include <cmath>

#include <llvm/ADT/STLExtras.h>
#include <spdlog/fmt/fmt.h>
#include <spdlog/fmt/ranges.h>

namespace sreo {
namespace {

using Point = api::SweepResult::Point;

// A spreadsheet takes a cell that starts like a formula for one.
std::string csvCell(const std::string& text) {
  std::string cell = text.find_first_of("=+-@") == 0 ? "'" : "";
  for (char c : text) cell += c == '"' ? "\"\"" : std::string(1, c);
  return text.find_first_of(",\"\r\n") == std::string::npos ? cell : '"' + cell + '"';
}

std::vector<std::string> coordinates(const Point& point) {
  std::vector<std::string> texts;
  for (double value : point.constants) texts.push_back(fmt::format("{}", value));
  return texts;
}

std::string verdictAt(const Point& point) {
  return std::string(point.holds ? "holds" : "fails") + (point.undecided ? " (undecided)" : "");
}

bool hasEstimatedError(const Point& point) {
  return std::ranges::count(point.figures, api::Figure::Range::Estimated, &api::Figure::range) > 0;
}

}  // namespace

bool seeks(const api::SweepRequest& request) {
  return request.find || !request.least.empty() || !request.greatest.empty();
}

TextTable tableOf(const api::SweepResult& sweep) {
  TextTable lines(1);
  for (const api::Over& over : sweep.over) lines[0].push_back(over.name);
  llvm::append_range(lines[0], sweep.queries);
  if (sweep.hasRequirements) lines[0].emplace_back("require");
  for (const Point& point : sweep.points) {
    std::vector<std::string>& line = lines.emplace_back(coordinates(point));
    for (const api::Figure& figure : point.figures) line.push_back(figure.text());
    if (!point.error.empty()) line.push_back("failed: " + point.error);
    if (point.error.empty() && sweep.hasRequirements)
      line.push_back(verdictAt(point) + (point.approximate ? " (approximate)" : ""));
  }
  return lines;
}

std::string foundText(const api::SweepResult& sweep) {
  if (!sweep.found) return "";
  const Point& found = sweep.points[*sweep.found];
  std::vector<std::string> parts = coordinates(found);
  for (size_t axis = 0; axis < parts.size(); ++axis) parts[axis] = sweep.over[axis].name + " = " + parts[axis];
  std::string out = fmt::format("found: {}", fmt::join(parts, ", "));
  if (sweep.objective)
    out += fmt::format(", where {} is {}", sweep.queries[*sweep.objective], found.figures[*sweep.objective].text());
  out += found.approximate ? " (approximate)\n" : "\n";
  if (sweep.across) {
    out += fmt::format("A require fails at {}. The search assumed one crossing in the range.\n",
                       sweep.points[*sweep.across].constants[0]);
  } else if (sweep.over.front().bisected) {
    out +=
        "Every require holds at both ends. The search assumed one crossing at most, and so found none in the range.\n";
  }
  if (std::ranges::any_of(sweep.points, &Point::undecided))
    out +=
        "Some points are undecided within their 95% intervals, so another may be the answer; a finer --precision tells "
        "more.\n";
  return out;
}

std::vector<std::string> caveatsOf(const api::SweepResult& sweep) {
  std::vector<std::string> all;
  if (std::ranges::any_of(sweep.points, hasEstimatedError)) all.emplace_back(estimatedErrorNote);
  if (sweep.approximate) all.emplace_back(approximateNote);
  return all;
}

std::string sweepTable(const api::SweepResult& sweep) {
  std::string out = alignedTable(tableOf(sweep));
  for (const std::string& caveat : caveatsOf(sweep)) out += "\n" + caveat + "\n";
  return sweep.found ? out + "\n" + foundText(sweep) : out;
}

std::string sweepCsv(const api::SweepResult& sweep, const api::SweepRequest& request) {
  std::vector<std::string> suffixes{""};
  if (request.solving.bounds) suffixes.insert(suffixes.end(), {" min", " max"});
  bool ranges = request.solving.certify || request.sampling;
  if (ranges) suffixes.insert(suffixes.end(), {" lower", " upper"});
  std::vector<std::string> heading;
  for (const api::Over& over : sweep.over) heading.push_back(csvCell(over.name));
  for (const std::string& query : sweep.queries) {
    // An objective may be just a constant that is swept, and a reader of CSV needs headings that differ.
    bool swept = sweep.objective && std::ranges::count(sweep.over, query, &api::Over::name) > 0;
    for (const std::string& suffix : suffixes) heading.push_back(csvCell((swept ? "objective " : "") + query + suffix));
  }
  std::string out = fmt::format("{}{}{},error\n", fmt::join(heading, ","), sweep.hasRequirements ? ",require" : "",
                                sweep.approximate ? ",approximate" : "");
  for (const Point& point : sweep.points) {
    std::vector<std::string> cells = coordinates(point);
    auto add = [&](std::initializer_list<double> values) {
      for (double value : values) cells.push_back(std::isnan(value) ? "" : fmt::format("{}", value + 0.0));
    };
    for (const api::Figure& figure : point.figures) {
      add({figure.value});
      if (figure.schedulers) add({figure.schedulers->least, figure.schedulers->greatest});
      if (ranges) add({figure.lower, figure.upper});
    }
    cells.resize(heading.size());
    if (sweep.hasRequirements) cells.push_back(!point.error.empty() ? "" : verdictAt(point));
    if (sweep.approximate) cells.emplace_back(point.approximate ? "true" : "false");
    out += fmt::format("{},{}\n", fmt::join(cells, ","), csvCell(point.error));
  }
  return out;
}

}  // namespace sreo
