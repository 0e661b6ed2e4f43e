// Confidence intervals from replications.
#pragma once

#include "compiler/graph/term.h"
#include "runtime/solve/chain.h"

namespace sreo {

/// The 97.5% point of Student's t, for 15 or more degrees of freedom.
double studentQuantile(size_t degrees);

/// The term's value at the means of its leaves, and a 95% interval by the jackknife.
/// `sample(leaf, i)` is what replication i saw.
Estimate jackknife(const Term& term, size_t replications, llvm::function_ref<double(const Term&, size_t)> sample);

}  // namespace sreo
