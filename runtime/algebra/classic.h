// IMC_Reo, the paper's earlier model, in which requests wait inside the channels.
// It has its own channel automata, product and synchronisation, and shares only the final cleaning with the distilled
// model.
#pragma once

#include "runtime/algebra/automaton.h"

namespace sreo {

/// Throws `InputError` unless the circuit is deployed, and made of one-place basic channels with every rate given.
Automaton classic(const Circuit& deployed, Span span, const Budget& budget);

}  // namespace sreo
