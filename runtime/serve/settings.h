// What `sreo serve` was started with.
#pragma once

#include <cstdint>
#include <optional>

#include <sreo/control.h>

namespace sreo::serve {

struct Settings {
  /// Empty for the gallery.
  std::string file;
  std::string model;
  /// Each is `name=value`.
  std::vector<std::string> definitions;
  /// With none, one that follows from the file.
  std::optional<uint16_t> port;
  Limits limits;
  std::function<void(const std::string&)> log;
};

}  // namespace sreo::serve
