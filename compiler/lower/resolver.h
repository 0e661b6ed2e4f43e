// Checks names in every definition, used or not, and records what each means for the editor.
#pragma once

#include "compiler/lower/program.h"

namespace sreo {

struct Symbol {
  enum class Kind : uint8_t { Item, Parameter, LoopVariable, Port, Node, Label, Rule, Variable, Measure };

  Kind kind;
  /// The name where it is declared, or first written. It identifies the symbol.
  Span declaration;
  /// The item itself, or the one that the symbol belongs to.
  Definition owner;
  /// What a label is an instance of.
  Definition type;
};

/// One appearance of a name; a declaration is one too.
struct Occurrence {
  Span span;
  Symbol symbol;
};

/// Reports unknown names, arguments and rates that do not fit, misplaced statements and unused parameters.
std::vector<Occurrence> resolveNames(const Program& program, Diagnostics& diagnostics);

}  // namespace sreo
