// The JSON that commands print. It keeps nlohmann-json, which is slow to compile, in one file.
#pragma once

#include <memory>
#include <set>
#include <string>
#include <vector>

#include <nlohmann/json_fwd.hpp>

namespace sreo {

class Json {
 public:
  /// An empty object.
  Json();
  Json(bool value);
  /// JSON has no infinity and no NaN, so those become null.
  Json(double value);
  Json(size_t value);
  Json(const char* value) : Json(std::string(value)) {}
  Json(const std::string& value);
  Json(const std::vector<std::string>& values);
  Json(const std::vector<Json>& values);
  static Json null();
  /// A whole number without a point.
  static Json number(double value);

  /// Keys keep their order.
  Json& set(const std::string& key, const Json& value);
  [[nodiscard]] std::string text() const;

 private:
  std::shared_ptr<nlohmann::ordered_json> value_;
  /// Of an object. nlohmann-json would look through all of them for each new one.
  std::set<std::string> keys_;
};

}  // namespace sreo
