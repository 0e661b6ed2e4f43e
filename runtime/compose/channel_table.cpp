#include "runtime/compose/channel_table.h"

#include <bit>

namespace sreo {

ChannelTable::ChannelTable(const ChannelType& type, size_t& entriesLeft)
    : type_(type), independent_(type.rules.size(), type.variables.empty()) {
  for (const ChannelType::Variable& variable : type.variables) {
    auto bits = std::bit_width(static_cast<uint64_t>(variable.high - variable.low));
    shifts_.push_back(shifts_.back() + static_cast<uint32_t>(bits));
  }
  for (uint32_t rule = 0; rule < type.rules.size(); ++rule) {
    if (!type.rules[rule].guard.isConstant()) guarded_.push_back(rule);
  }
  if (type.variables.empty() || variableBits() > 16 || variableBits() + guarded_.size() > 31) return;
  size_t entries = type.rules.size() << variableBits();
  if (type.rules.size() > 32 || entries > entriesLeft) return;
  entriesLeft -= entries;
  tabulate();
}

Word ChannelTable::pack(llvm::ArrayRef<int64_t> values) const {
  Word field = 0;
  for (size_t i = 0; i < values.size(); ++i)
    field |= static_cast<Word>(values[i] - type_.variables[i].low) << shifts_[i];
  return field;
}

Valuation ChannelTable::unpack(Word field) const {
  Valuation values;
  for (uint32_t i = 0; i < type_.variables.size(); ++i) values.push_back(variable(field, i));
  return values;
}

void ChannelTable::tabulate() {
  auto rules = static_cast<uint32_t>(type_.rules.size());
  uint32_t count = 1U << variableBits();
  std::vector<uint32_t> enabled(count, 0);  // By rule; nothing is enabled where the bits are out of range.
  std::vector<uint32_t> whole(count, outOfRange);
  for (uint32_t field = 0; field < count; ++field) {
    Valuation values = unpack(field);
    auto inRange = [](int64_t value, const ChannelType::Variable& variable) { return value <= variable.high; };
    if (!std::equal(values.begin(), values.end(), type_.variables.begin(), inRange)) continue;
    whole[field] = field;
    for (uint32_t rule = 0; rule < rules; ++rule) enabled[field] |= type_.enabled(rule, values) ? 1U << rule : 0;
    for (size_t i = 0; i < guarded_.size(); ++i)
      whole[field] |= (enabled[field] >> guarded_[i] & 1U) << (variableBits() + i);
  }
  next_.assign(size_t{rules} << variableBits(), outOfRange);
  for (uint32_t field = 0; field < count; ++field) {
    for (uint32_t rule = 0; rule < rules && whole[field] != outOfRange; ++rule) {
      Valuation values = unpack(field);
      if (type_.update(rule, values)) next_[rule * count + field] = whole[pack(values)];
    }
  }
  auto after = [&](uint32_t rule, uint32_t field) {
    return field == outOfRange ? field : updates(rule)[field % count];
  };
  independent_.assign(rules, true);
  for (uint32_t field = 0; field < count; ++field) {
    for (uint32_t rule = 0; rule < rules; ++rule) {
      for (uint32_t other = 0; other < rules && (enabled[field] >> rule & 1U) != 0; ++other) {
        if (other == rule || (enabled[field] >> other & 1U) == 0) continue;
        uint32_t both = after(rule, after(other, field));
        if (both == outOfRange || both != after(other, after(rule, field)) ||
            (enabled[after(other, field) % count] >> rule & 1U) == 0) {
          independent_[rule] = false;
        }
      }
    }
  }
}

}  // namespace sreo
