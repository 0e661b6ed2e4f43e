#include "compiler/graph/channel_type.h"

#include <algorithm>
#include <cmath>

#include <spdlog/fmt/fmt.h>

namespace sreo {
namespace {

double valueOf(const Term& term, llvm::ArrayRef<int64_t> values) {
  return term.evaluate([&](const Term& leaf) { return static_cast<double>(values[leaf.index]); });
}

bool fits(const ChannelType::Variable& variable, double value) {
  return value >= static_cast<double>(variable.low) && value <= static_cast<double>(variable.high) &&
         value == std::floor(value);
}

}  // namespace

bool ChannelType::behavesLike(const ChannelType& other) const {
  auto range = [](const Variable& variable) { return std::tuple(variable.low, variable.high, variable.initial); };
  auto sameUpdate = [](const Update& a, const Update& b) { return a.variable == b.variable && a.value == b.value; };
  auto sameRule = [&](const Rule& a, const Rule& b) {
    return a.ends == b.ends && a.guard == b.guard && std::ranges::equal(a.updates, b.updates, sameUpdate);
  };
  return this == &other || (std::ranges::equal(ends, other.ends, {}, &End::isInput, &End::isInput) &&
                            std::ranges::equal(variables, other.variables, {}, range, range) &&
                            std::ranges::equal(rules, other.rules, sameRule));
}

Valuation ChannelType::initial() const {
  Valuation values;
  for (const Variable& variable : variables) values.push_back(variable.initial);
  return values;
}

bool ChannelType::enabled(size_t rule, llvm::ArrayRef<int64_t> values) const {
  return valueOf(rules[rule].guard, values) != 0;
}

bool ChannelType::update(size_t rule, llvm::MutableArrayRef<int64_t> values) const {
  Valuation next(values.begin(), values.end());
  for (const Update& update : rules[rule].updates) {
    double value = valueOf(update.value, values);
    if (!fits(variables[update.variable], value)) return false;
    next[update.variable] = static_cast<int64_t>(value);
  }
  std::ranges::copy(next, values.begin());
  return true;
}

Diagnostic ChannelType::rangeError(size_t rule, llvm::ArrayRef<int64_t> values, const std::string& instance) const {
  const Update& update = *std::ranges::find_if(rules[rule].updates, [&](const Update& candidate) {
    return !fits(variables[candidate.variable], valueOf(candidate.value, values));
  });
  const Variable& variable = variables[update.variable];
  return {
      Problem::OutOfRange, update.span,
      fmt::format("rule '{}' of {} takes '{}' from {} to {}, outside its range {}..{}", rules[rule].name, instance,
                  variable.name, values[update.variable], valueOf(update.value, values), variable.low, variable.high)};
}

}  // namespace sreo
