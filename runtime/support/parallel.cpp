#include "runtime/support/parallel.h"

#include <atomic>
#include <exception>
#include <mutex>

#include <oneapi/tbb/task_group.h>

namespace sreo {
namespace {

// A task that no idle thread has picked up is run by the caller, so a busy machine costs nothing but the help.
void onThreads(unsigned threads, llvm::function_ref<void(unsigned)> work) {
  tbb::task_group group;
  for (unsigned thread = 1; thread < threads; ++thread) group.run([=] { work(thread); });
  work(0);
  group.wait();
}

}  // namespace

void parallelFor(size_t count, unsigned threads, llvm::function_ref<void(size_t, unsigned)> job) {
  if (threads <= 1 || count <= 1) {
    for (size_t index = 0; index < count; ++index) job(index, 0);
    return;
  }
  std::atomic<size_t> next = 0;
  std::atomic<size_t> firstFailed = count;
  std::exception_ptr failure;
  std::mutex mutex;
  onThreads(threads, [&](unsigned thread) {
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
  });
  if (failure) std::rethrow_exception(failure);
}

void parallelShares(size_t count, unsigned threads, llvm::function_ref<void(size_t, size_t)> job) {
  if (threads <= 1 || count <= 1) return job(0, count);
  onThreads(threads, [&](size_t share) { job(count * share / threads, count * (share + 1) / threads); });
}

}  // namespace sreo
