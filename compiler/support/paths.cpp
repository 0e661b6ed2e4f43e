#include "compiler/support/paths.h"

#include <filesystem>

namespace sreo {
namespace {

// Empty if it has been removed.
std::string currentFolder() {
  std::error_code ignored;
  return std::filesystem::current_path(ignored).string();
}

}  // namespace

std::string identityOf(const std::string& path) {
  std::error_code error;
  std::filesystem::path canonical = std::filesystem::weakly_canonical(std::filesystem::absolute(path, error), error);
  return error ? path : canonical.string();
}

WorkingFolder::WorkingFolder() : folder_(currentFolder()) {}

std::string WorkingFolder::locate(const std::string& path) const {
  return currentFolder() == folder_ ? path : (std::filesystem::path(folder_) / path).string();
}

}  // namespace sreo
