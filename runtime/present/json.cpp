#include "runtime/present/json.h"

#include <nlohmann/json.hpp>

namespace sreo {

using Value = nlohmann::ordered_json;

Json::Json() : value_(std::make_shared<Value>(Value::object())) {}
Json::Json(bool value) : value_(std::make_shared<Value>(value)) {}
Json::Json(double value) : value_(std::make_shared<Value>(value + 0.0)) {}
Json::Json(size_t value) : value_(std::make_shared<Value>(value)) {}
Json::Json(const std::string& value) : value_(std::make_shared<Value>(value)) {}
Json::Json(const std::vector<std::string>& values) : value_(std::make_shared<Value>(values)) {}

Json::Json(const std::vector<Json>& values) : value_(std::make_shared<Value>(Value::array())) {
  for (const Json& value : values) value_->push_back(*value.value_);
}

Json Json::null() {
  Json json;
  *json.value_ = nullptr;
  return json;
}

Json Json::number(double value) {
  // Every reader that uses doubles holds a whole number below this exactly.
  constexpr double largestWhole = 1e15;
  Json json(value);
  if (value == std::floor(value) && std::abs(value) < largestWhole) *json.value_ = static_cast<int64_t>(value);
  return json;
}

Json& Json::set(const std::string& key, const Json& value) {
  if (value_.use_count() > 1) value_ = std::make_shared<Value>(*value_);
  if (keys_.insert(key).second) {
    value_->get_ref<Value::object_t&>().emplace_back(key, *value.value_);
  } else {
    (*value_)[key] = *value.value_;
  }
  return *this;
}

std::string Json::text() const { return value_->dump(2, ' ', false, Value::error_handler_t::replace) + "\n"; }

}  // namespace sreo
