// Pictures of circuits and state spaces, in Graphviz's DOT.
#pragma once

#include <functional>

#include "compiler/graph/circuit.h"
#include "runtime/imc/imc.h"

namespace sreo {

/// What an analysis has to say of a component.
struct Annotation {
  std::vector<std::string> lines;
  /// From 0 to 1: how full a buffer is, how much a channel loses, or how often a request waits.
  double strain = 0;
};

/// In the usual Reo notation. Only the components with `shown` set are drawn; `annotations` may be empty.
/// Connectors nested deeper than `depth` are closed boxes; if it is negative, those of the library are.
/// With `identify`, each part has its `pictureId` as an attribute, which goes into an SVG.
std::string circuitDot(const Circuit& circuit, const Store<ComponentId, uint8_t>& shown,
                       const Store<ComponentId, Annotation>& annotations, int depth, bool identify = false);

std::string pictureId(ComponentId id);
std::string pictureId(ScopeId id);

/// The first `count` states. Steps are dashed, and delays solid, as in the paper.
std::string statesDot(const Imc& imc, StateId count, const std::function<std::string(StateId)>& describe);

/// Any text as a DOT string that shows just that text; lines are kept, long ones are broken, and the end of a very long
/// text is left out.
std::string dotString(std::string_view text);

}  // namespace sreo
