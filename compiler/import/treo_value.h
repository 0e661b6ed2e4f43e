// Treo's terms and conditions. Constants fold as a value is built, so substitution is also evaluation.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "compiler/diagnostics/source.h"

namespace sreo::foreign::treo {

struct Value {
  /// `Data` is a string, a decimal or a list: it can be passed along, but cannot shape a circuit.
  enum class Kind : uint8_t { Constant, Name, Operation, Data };

  Kind kind = Kind::Constant;
  bool isCondition = false;
  int64_t number = 0;
  /// The name or the operator, as in .sreo.
  std::string text;
  std::vector<Value> operands;
  size_t size = 1;

  static Value constant(int64_t number, bool isCondition = false);
  static Value named(std::string name);
  static Value data();

  [[nodiscard]] bool isConstant() const { return kind == Kind::Constant; }
};

using Bindings = std::map<std::string, Value>;

/// These return their argument if it is of that type, and throw `InputError` otherwise.
Value asNumber(Value value, Span span);
Value asCondition(Value value, Span span);

Value combine(const std::string& op, Value left, Value right, Span span);
Value negation(Value value, Span span);
Value substitute(const Value& value, const Bindings& bindings, Span span);
/// In .sreo.
std::string show(const Value& value);

}  // namespace sreo::foreign::treo
