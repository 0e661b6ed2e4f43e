// A run that leads to a given state.
#pragma once

#include "runtime/analyse/timed_chain.h"

namespace sreo {

/// The events and steps of a run with as few delays as any, a line each, and then the state that it ends in.
/// The chain's states are sorted by `orbits`; the run is a real one, in which each member keeps its name.
std::vector<std::string> traceTo(const Generator& generator, Orbits orbits, const TimedChain& chain, StateId target);

}  // namespace sreo
