#include "compiler/import/names.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/StringExtras.h>

#include "compiler/syntax/parse.h"

namespace sreo::foreign {

std::string Names::fresh(const std::string& wanted) {
  static const std::vector<std::string> reserved = keywords();
  std::string name = wanted;
  while (llvm::is_contained(reserved, name) || !taken_.insert(name).second) {
    size_t attempt = ++attempts_[wanted];
    name = wanted + "_" + (attempt == 1 ? std::string() : std::to_string(attempt));
  }
  return name;
}

const std::string& Names::of(const std::string& written) {
  auto [entry, isNew] = given_.try_emplace(written);
  if (isNew) entry->second = fresh(written);
  return entry->second;
}

Names definitionNames() { return Names(std::set<std::string>{"sync", "drain", "lossy", "fifo"}); }

std::string joined(const std::vector<std::string>& items, const std::string& separator) {
  return llvm::join(items, separator);
}

}  // namespace sreo::foreign
