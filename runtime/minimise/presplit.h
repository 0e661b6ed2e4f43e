// A quick head start for strong refinement.
//
// Each state is coloured by its total rate, and then again and again by a hash of the set of its successors' colours.
// Bisimilar states have the same sets, so they are never parted; but most others are, by plain parallel sweeps that
// cost a small part of exact signatures. Whatever is left together, `refine` settles.
#pragma once

#include "runtime/minimise/refine.h"

namespace sreo {

/// Splits the blocks of `initial`, which is as for `refine`, and so is the result.
Buffer<uint32_t> presplit(const Imc& imc, Buffer<uint32_t> initial, const Budget& budget);

}  // namespace sreo
