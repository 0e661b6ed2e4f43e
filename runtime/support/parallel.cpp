#include "runtime/support/parallel.h"

#include <atomic>
#include <exception>
#include <mutex>

namespace sreo {

void parallelFor(size_t count, unsigned threads, llvm::function_ref<void(size_t, unsigned)> job) {
  if (threads <= 1 || count <= 1) {
    for (size_t index = 0; index < count; ++index) job(index, 0);
    return;
  }
  std::atomic<size_t> next = 0;
  std::atomic<unsigned> joined = 0;
  std::atomic<size_t> firstFailed = count;
  std::exception_ptr failure;
  std::mutex mutex;
#pragma omp parallel num_threads(threads)
  {
    unsigned thread = joined++;
    for (size_t index = next++; index < firstFailed; index = next++) {
      try {
        job(index, thread);
      } catch (...) {
        std::scoped_lock lock(mutex);
        if (index < firstFailed) {
          firstFailed = index;
          failure = std::current_exception();
        }
      }
    }
  }
  if (failure) std::rethrow_exception(failure);
}

void parallelShares(size_t count, unsigned threads, llvm::function_ref<void(size_t, size_t)> job) {
  if (threads <= 1 || count <= 1) return job(0, count);
#pragma omp parallel for num_threads(threads) schedule(static, 1)
  for (size_t share = 0; share < threads; ++share) job(count * share / threads, count * (share + 1) / threads);
}

}  // namespace sreo
