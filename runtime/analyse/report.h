// What the full report asks, and how its answers are laid out.
#pragma once

#include "compiler/lower/design.h"

namespace sreo {

struct ReportPlan {
  /// The index of a query, or what to say instead.
  struct Cell {
    size_t query = SIZE_MAX;
    std::string text;
  };
  struct Row {
    std::string name;
    std::vector<Cell> cells;
  };
  struct Table {
    /// The first is that of the rows' names.
    std::vector<std::string> headings;
    std::vector<Row> rows;
  };

  /// Each has a text that `-q` accepts. The design's requirements come last.
  std::vector<Query> queries;
  size_t firstRequirement = 0;
  std::vector<Table> tables;
  /// The queries that matter most: those asked for, or else the measures, or else the ports' throughputs.
  std::vector<size_t> headline;
  /// The query whose bottleneck is looked for unasked: the first of those, or else the mean of the first journey.
  std::optional<size_t> subject;
};

/// Every port, every labelled channel and connector, every measure, and the journeys that those or a `require` name.
ReportPlan planFullReport(const Design& design);
/// One table of these queries.
ReportPlan planQueries(std::vector<Query> queries, llvm::ArrayRef<Query> requirements);

}  // namespace sreo
