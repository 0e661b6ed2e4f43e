#include "runtime/support/output_file.h"

#include <filesystem>
#include <fstream>

#include <fcntl.h>
#include <llvm/ADT/ScopeExit.h>
#include <spdlog/fmt/fmt.h>
#include <unistd.h>

#include "compiler/diagnostics/diagnostic.h"

namespace sreo {

void replaceFile(const std::string& path, llvm::function_ref<void(std::ostream&)> write) {
  namespace fs = std::filesystem;
  auto check = [&](bool ok) {
    if (ok) return;
    fail(Problem::Usage, {}, fmt::format("cannot write '{}': {}", path, std::generic_category().message(errno)));
  };
  auto stream = [&](const std::string& file) {
    std::ofstream out(file, std::ios::binary);
    check(out.good());
    write(out);
    out.close();
    check(out.good());
  };
  std::error_code error;
  fs::file_status old = fs::status(path, error);
  if (fs::exists(old) && !fs::is_regular_file(old)) return stream(path);

  fs::path target = fs::exists(old) ? fs::canonical(path, error) : fs::path(path);
  std::string temporary;
  int descriptor = -1;
  for (unsigned attempt = 0; descriptor < 0; ++attempt) {
    temporary = (target.parent_path() / fmt::format(".sreo-{}-{}.tmp", getpid(), attempt)).string();
    descriptor = open(temporary.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    check(descriptor >= 0 || errno == EEXIST);
  }
  auto cleanUp = llvm::make_scope_exit([&] {
    close(descriptor);
    unlink(temporary.c_str());
  });
  stream(temporary);
  if (fs::exists(old)) fs::permissions(temporary, old.permissions(), error);
  check(fsync(descriptor) == 0 && rename(temporary.c_str(), target.c_str()) == 0);
}

}  // namespace sreo
