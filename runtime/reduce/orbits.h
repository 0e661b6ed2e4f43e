// Counts interchangeable parts instead of telling them apart: the members of each family are kept sorted by their bits.
#pragma once

#include "runtime/compose/generator.h"
#include "runtime/reduce/symmetry.h"

namespace sreo {

/// Each thread needs its own copy.
class Orbits {
 public:
  /// No symmetry.
  Orbits() = default;
  /// The families must be `usable`.
  Orbits(const Generator& generator, const Symmetry& symmetry);

  /// The families that have a state, each member's in at most one word, and share no phase with another member.
  static std::vector<Symmetry::Family> usable(const Layout& layout, std::vector<Symmetry::Family> families);

  [[nodiscard]] bool empty() const { return members_.empty(); }

  /// Sets the state that the next calls start from.
  void load(const Word* state);
  /// Sorts a state that differs from the loaded one in few members.
  void sort(Word* state);
  /// For how many events this one stands in the loaded state, which is sorted; 0 if another stands for it.
  [[nodiscard]] uint32_t multiplicity(uint32_t event) const {
    return memberOfEvent_[event] == none ? 1 : runs_[memberOfEvent_[event]];
  }
  /// The same event in the first member of its family.
  [[nodiscard]] uint32_t representative(uint32_t event) const { return empty() ? event : representatives_[event]; }

 private:
  static constexpr uint32_t none = UINT32_MAX;

  /// Consecutive bits within one word.
  struct Segment {
    uint32_t bit;
    uint32_t width;
  };
  struct Member {
    uint32_t family;
    llvm::SmallVector<Segment, 4> segments;
  };

  [[nodiscard]] Word read(uint32_t member, const Word* state) const;
  void write(uint32_t member, Word key, Word* state) const;

  std::vector<Member> members_;
  /// Where each family starts in `members_`, and their number.
  std::vector<uint32_t> firsts_;
  std::vector<uint32_t> memberOfBit_;
  std::vector<uint32_t> memberOfEvent_;
  std::vector<uint32_t> representatives_;
  PackedState loaded_;
  std::vector<Word> keys_;
  std::vector<uint32_t> runs_;
  std::vector<Word> now_;
  std::vector<Word> sorted_;
};

}  // namespace sreo
