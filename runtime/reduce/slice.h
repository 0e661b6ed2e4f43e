// Leaves out the parts of a deployment that provably cannot affect some queries.
//
// Two kinds of part go: what is not connected to anything that a query reads, and what lies behind an instantaneous
// lossy channel that feeds an instantaneous buffer or a reader. Such a channel takes each datum in no time and in
// exactly one way, delivered or lost, so nothing before it can tell. A part stays if it could hide an error: a
// timelock needs a cycle, and a variable can leave its range only in a user's channel.
#pragma once

#include <optional>

#include "compiler/graph/query.h"

namespace sreo {

struct Slice {
  Circuit circuit;
  std::vector<Query> queries;
  /// The channels that were left out.
  std::vector<std::string> dropped;
};

/// Nothing if all must stay.
std::optional<Slice> slice(const Circuit& circuit, llvm::ArrayRef<Query> queries);

}  // namespace sreo
