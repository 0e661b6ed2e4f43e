// The compiler's result: a connector or a deployment as a circuit, with its measures and requirements.
#pragma once

#include "compiler/graph/query.h"
#include "compiler/lower/evaluator.h"

namespace sreo {

/// Its spans point into the program's sources, which must outlive it.
struct Design {
  /// A `measure` or a `require` as written, with the loop variables around it.
  struct Declared {
    std::string name;
    const ast::Statement* statement;
    Environment environment;
  };

  std::string name;
  Circuit circuit;
  bool isDeployment = false;
  std::vector<Declared> declaredMeasures;
  std::vector<Query> measures;
  std::vector<Query> requirements;
};

/// Lowers the connector, channel or deployment that `use` names. Throws `InputError`.
Design lowerDesign(Evaluator& evaluator, const ast::Use& use, const Definition& definition, const Environment& caller);

/// Lowers all that the root module defines and that needs no argument, for the sake of the diagnostics.
void lowerEverything(const Program& program, const Overrides& overrides, Diagnostics& diagnostics);

}  // namespace sreo
