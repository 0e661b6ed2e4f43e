#include "runtime/support/budget.h"

#include <algorithm>
#include <fstream>

#include <sched.h>
#include <spdlog/logger.h>
#include <sys/resource.h>
#include <unistd.h>

namespace sreo {
namespace {

size_t pageSize() { return static_cast<size_t>(sysconf(_SC_PAGESIZE)); }

size_t residentBytes() {
  size_t total = 0;
  size_t resident = 0;
  std::ifstream("/proc/self/statm") >> total >> resident;
  return resident * pageSize();
}

}  // namespace

size_t Budget::availableMemory() {
  size_t bytes = static_cast<size_t>(sysconf(_SC_PHYS_PAGES)) * pageSize();
  std::ifstream info("/proc/meminfo");
  for (std::string key; info >> key; info.ignore(256, '\n')) {
    if (size_t kib = 0; key == "MemAvailable:" && info >> kib) {
      bytes = kib * 1024;
      break;
    }
  }
  for (const char* path : {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    if (size_t limit = 0; std::ifstream(path) >> limit) bytes = std::min(bytes, limit);
  }
  return bytes - bytes / 16;
}

unsigned Budget::availableThreads() {
  cpu_set_t allowed;
  return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? static_cast<unsigned>(CPU_COUNT(&allowed)) : 1;
}

void Budget::checkInterrupt() const {
  if (cancelled != nullptr && cancelled->load(std::memory_order_relaxed)) throw Interrupted();
  if (deadline && std::chrono::steady_clock::now() > *deadline) throw LimitError("the time limit was reached");
}

size_t Budget::memoryLeft() const { return maxMemory - std::min(maxMemory, residentBytes()); }

void Budget::poll(llvm::function_ref<std::string()> doing, size_t bytesAboutToBeUsed) const {
  checkInterrupt();
  // The peak so far bounds what is in use, and costs less to ask for.
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  size_t peak = static_cast<size_t>(usage.ru_maxrss) * 1024;
  if (peak + bytesAboutToBeUsed >= maxMemory && bytesAboutToBeUsed >= memoryLeft()) {
    throw LimitError(fmt::format("the memory limit of {} was reached while {}", inBytes(maxMemory), doing()));
  }
  if (progress) progress(doing());
}

void Budget::checkStates(size_t count, llvm::function_ref<std::string()> doing) const {
  if (count > maxStates) {
    throw LimitError(fmt::format("the limit of {} states was reached while {}", withCommas(maxStates), doing()));
  }
}

void Budget::log(const std::string& message) const {
  if (logger) logger->info(message);
}

Budget Budget::forOneThread() const {
  Budget one = *this;
  one.threads = 1;
  one.progress = nullptr;
  return one;
}

std::string withCommas(size_t count) {
  std::string text = std::to_string(count);
  for (size_t at = text.size(); at > 3; at -= 3) text.insert(at - 3, ",");
  return text;
}

std::string inBytes(size_t bytes) {
  double mib = static_cast<double>(bytes) / (1U << 20U);
  return mib < 1024 ? fmt::format("{:.0f} MiB", mib) : fmt::format("{:.1f} GiB", mib / 1024);
}

}  // namespace sreo
