// Where a file's name leads.
#pragma once

#include <string>

namespace sreo {

/// The same for all names of one file, hard links aside. The file need not exist.
std::string identityOf(const std::string& path);

/// The working folder at the time this was made, for files that are read later.
class WorkingFolder {
 public:
  WorkingFolder();

  /// A name that leads now where `path` led then. It is `path` itself unless the process has moved.
  [[nodiscard]] std::string locate(const std::string& path) const;

 private:
  std::string folder_;
};

}  // namespace sreo
