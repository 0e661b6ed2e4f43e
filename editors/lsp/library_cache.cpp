#include "editors/lsp/library_cache.h"

#include <cstdlib>
#include <filesystem>

#include <llvm/Support/xxhash.h>
#include <spdlog/fmt/fmt.h>

#include "compiler/lower/program.h"
#include "runtime/support/output_file.h"

namespace sreo::lsp {
namespace {

namespace fs = std::filesystem;

fs::path cacheFolder() {
  const char* cache = std::getenv("XDG_CACHE_HOME");
  const char* home = std::getenv("HOME");
  if (cache != nullptr && *cache == '/') return fs::path(cache) / "sreo" / "stdlib";
  if (home != nullptr && *home == '/') return fs::path(home) / ".cache" / "sreo" / "stdlib";
  return {};
}

}  // namespace

std::string cachedPath(const Source& library) {
  fs::path folder = cacheFolder();
  if (folder.empty()) return {};
  std::string hash = fmt::format("{:016x}", llvm::xxHash64(llvm::StringRef(library.text())));
  return (folder / hash / fs::path(library.name()).filename()).string();
}

bool isCachedPath(const std::string& path) {
  std::error_code ignored;
  return fs::equivalent(fs::path(path).parent_path().parent_path(), cacheFolder(), ignored);
}

void writeToCache(const Source& library) {
  std::string path = cachedPath(library);
  if (path.empty()) fail(Problem::Usage, {}, "cannot show the standard library: set XDG_CACHE_HOME or HOME");
  std::string why;
  if (readFromDisk(path, why) == library.text()) return;
  std::error_code ignored;  // A missing folder makes the write fail, which says why.
  fs::create_directories(fs::path(path).parent_path(), ignored);
  replaceFile(path, [&](std::ostream& out) { out << library.text(); });
}

}  // namespace sreo::lsp
