// A channel type's variables as one packed field, with its guards and updates worked out in advance.
#pragma once

#include "compiler/graph/channel_type.h"
#include "runtime/compose/bits.h"

namespace sreo {

/// The field holds the variables in its low bits. If the type is tabulated, the truth of each guard follows them.
class ChannelTable {
 public:
  static constexpr uint32_t outOfRange = UINT32_MAX;

  /// Tabulates if that needs at most `entriesLeft`, which it reduces.
  ChannelTable(const ChannelType& type, size_t& entriesLeft);

  [[nodiscard]] uint32_t variableBits() const { return shifts_.back(); }
  /// The rules whose guards depend on the variables.
  [[nodiscard]] llvm::ArrayRef<uint32_t> guarded() const { return guarded_; }
  [[nodiscard]] bool tabulated() const { return !next_.empty(); }
  /// The field after a rule's updates, by the variables before; null if not tabulated.
  [[nodiscard]] const uint32_t* updates(uint32_t rule) const {
    return tabulated() ? &next_[size_t{rule} << variableBits()] : nullptr;
  }
  /// No other rule can disable this one, and the order of their updates makes no difference.
  [[nodiscard]] bool independent(uint32_t rule) const { return independent_[rule]; }

  [[nodiscard]] Word pack(llvm::ArrayRef<int64_t> values) const;
  [[nodiscard]] Valuation unpack(Word field) const;
  [[nodiscard]] int64_t variable(Word field, uint32_t index) const {
    return type_.variables[index].low +
           static_cast<int64_t>((field >> shifts_[index]) & lowBits(shifts_[index + 1] - shifts_[index]));
  }

 private:
  void tabulate();

  const ChannelType& type_;
  std::vector<uint32_t> shifts_{0};
  std::vector<uint32_t> guarded_;
  std::vector<uint32_t> next_;
  std::vector<bool> independent_;
};

}  // namespace sreo
