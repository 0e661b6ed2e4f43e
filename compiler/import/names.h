// Foreign names as valid and distinct .sreo names.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

namespace sreo::foreign {

class Names {
 public:
  Names() = default;
  explicit Names(std::set<std::string> taken) : taken_(std::move(taken)) {}

  /// The name itself if it is free and no keyword; otherwise `name_`, `name_2` and so on.
  std::string fresh(const std::string& wanted);
  /// The same answer each time for one foreign name.
  const std::string& of(const std::string& written);

 private:
  std::set<std::string> taken_;
  std::map<std::string, size_t> attempts_;
  std::map<std::string, std::string> given_;
};

/// For definitions, which must not hide the basic channels.
Names definitionNames();

std::string joined(const std::vector<std::string>& items, const std::string& separator = ", ");

}  // namespace sreo::foreign
