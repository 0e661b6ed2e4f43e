// The one place that starts threads for computing.
#pragma once

#include <cstddef>

#include <llvm/ADT/STLFunctionalExtras.h>

namespace sreo {

/// Runs `job(index, thread)` for each index below `count`, on threads numbered below `threads`.
/// If jobs throw, the exception of the lowest index is passed on, so that errors do not depend on timing.
void parallelFor(size_t count, unsigned threads, llvm::function_ref<void(size_t, unsigned)> job);

/// Gives each thread one stretch of the indices below `count`, the same from call to call. `job` must not throw.
void parallelShares(size_t count, unsigned threads, llvm::function_ref<void(size_t from, size_t to)> job);

}  // namespace sreo
