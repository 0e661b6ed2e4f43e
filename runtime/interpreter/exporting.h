// A model in another tool's format.
#pragma once

#include <functional>
#include <optional>
#include <ostream>

#include "runtime/interpreter/workspace.h"
#include "runtime/minimise/refine.h"

namespace sreo {

struct ExportRequest {
  std::string format;
  std::optional<Equivalence> minimise;
  /// With none, a format that holds queries takes the deployment's measures.
  std::vector<std::string> queries;
  bool keepChoices = false;
};

struct PreparedExport {
  size_t states;
  double buildSeconds;
  double minimiseSeconds;
  /// Throws only if it is interrupted. The model must outlive it.
  std::function<void(std::ostream&)> write;
};

/// Does all but the writing. Throws `InputError` if the format cannot hold the model or the queries.
PreparedExport prepareExport(const Workspace& workspace, Model& model, const ExportRequest& request,
                             const Budget& budget);

}  // namespace sreo
