#include "runtime/reduce/orbits.h"

#include <algorithm>
#include <bit>

namespace sreo {
namespace {

/// What holds the state of a family's first member.
struct Holdings {
  std::vector<PhaseId> phases;
  std::vector<ComponentId> components;
};

std::vector<Holdings> holdings(const Layout& layout, const Symmetry& symmetry) {
  std::vector<Holdings> all(symmetry.families().size());
  for (PhaseId phase : layout.circuit().phases.ids()) {
    for (Symmetry::Place place : symmetry.places(phase)) {
      if (place.member == 0 && layout.bit(phase) != noBit) all[place.family].phases.push_back(phase);
    }
  }
  for (ComponentId component : layout.circuit().components.ids()) {
    Symmetry::Place place = symmetry.place(component);
    if (place.moves() && place.member == 0) all[place.family].components.push_back(component);
  }
  return all;
}

std::vector<uint32_t> bitsOf(const Layout& layout, const Symmetry& symmetry, const Holdings& first,
                             Symmetry::Swap swap) {
  std::vector<uint32_t> bits;
  bits.reserve(first.phases.size());
  for (PhaseId phase : first.phases) bits.push_back(layout.bit(symmetry.image(phase, swap)));
  for (ComponentId original : first.components) {
    ComponentId id = symmetry.image(original, swap);
    const Component& component = layout.circuit().components[id];
    if (component.isClient()) bits.push_back(layout.bit(layout.portAt(component.ends[0])));
    if (!component.type) continue;
    const Layout::Channel& channel = layout.channel(id);
    for (uint32_t i = 0; i < channel.table->variableBits(); ++i) bits.push_back(channel.firstBit + i);
    for (uint32_t i = 0; i < channel.table->guarded().size(); ++i) bits.push_back(channel.firstGuard + i);
  }
  return bits;
}

}  // namespace

std::vector<Symmetry::Family> Orbits::usable(const Layout& layout, std::vector<Symmetry::Family> families) {
  Symmetry symmetry(layout.circuit(), families);
  std::vector<Holdings> held = holdings(layout, symmetry);
  for (size_t family = 0; family < families.size(); ++family) {
    size_t bits = bitsOf(layout, symmetry, held[family], {family, 0, 0}).size();
    if (bits == 0 || bits > 64) families[family].clear();
  }
  // A router's enqueue phase from one member to another has no place in either's bits; the smaller family gives way.
  for (PhaseId phase : layout.circuit().phases.ids()) {
    auto places = symmetry.places(phase);
    if (places.size() < 2 || layout.bit(phase) == noBit) continue;
    Symmetry::Family& a = families[places[0].family];
    Symmetry::Family& b = families[places[1].family];
    (a.size() < b.size() ? a : b).clear();
  }
  std::erase_if(families, [](const Symmetry::Family& family) { return family.empty(); });
  // With a family gone, its phases may have come to another, and made that one too wide.
  return families.size() == symmetry.families().size() ? families : usable(layout, std::move(families));
}

Orbits::Orbits(const Generator& generator, const Symmetry& symmetry)
    : memberOfBit_(64 * generator.words(), none), loaded_(generator.words(), 0) {
  const Layout& layout = generator.layout();
  std::vector<Holdings> held = holdings(layout, symmetry);
  for (uint32_t family = 0; family < held.size(); ++family) {
    firsts_.push_back(static_cast<uint32_t>(members_.size()));
    for (size_t index = 0; index < symmetry.families()[family].size(); ++index) {
      Member member{family, {}};
      for (uint32_t bit : bitsOf(layout, symmetry, held[family], {family, 0, index})) {
        memberOfBit_[bit] = static_cast<uint32_t>(members_.size());
        bool continues = !member.segments.empty() && member.segments.back().bit + member.segments.back().width == bit &&
                         bit % 32 != 0;
        if (!continues) member.segments.push_back({bit, 0});
        ++member.segments.back().width;
      }
      members_.push_back(std::move(member));
    }
  }
  firsts_.push_back(static_cast<uint32_t>(members_.size()));

  std::vector<uint32_t> eventAtBit(memberOfBit_.size(), none);
  auto bitOf = [&](const Event& event) {
    return event.phase.valid() ? layout.bit(event.phase) : layout.bit(event.port);
  };
  for (uint32_t i = 0; i < generator.events().size(); ++i) eventAtBit[bitOf(generator.events()[i])] = i;
  for (const Event& event : generator.events()) {
    uint32_t member = memberOfEvent_.emplace_back(memberOfBit_[bitOf(event)]);
    Event first = event;
    if (member != none) {
      Symmetry::Swap swap{members_[member].family, 0, member - firsts_[members_[member].family]};
      if (event.phase.valid()) first.phase = symmetry.image(event.phase, swap);
      if (event.port.valid()) first.port = symmetry.image(event.port, swap);
    }
    representatives_.push_back(eventAtBit[bitOf(first)]);
  }
  keys_.resize(members_.size());
  runs_.resize(members_.size());
}

Word Orbits::read(uint32_t member, const Word* state) const {
  Word key = 0;
  uint32_t filled = 0;
  for (Segment segment : members_[member].segments) {
    key |= ((state[segment.bit / 64] >> (segment.bit % 64)) & lowBits(segment.width)) << filled;
    filled += segment.width;
  }
  return key;
}

void Orbits::write(uint32_t member, Word key, Word* state) const {
  for (Segment segment : members_[member].segments) {
    Word mask = lowBits(segment.width) << (segment.bit % 64);
    state[segment.bit / 64] = (state[segment.bit / 64] & ~mask) | ((key << (segment.bit % 64)) & mask);
    key >>= segment.width;
  }
}

void Orbits::load(const Word* state) {
  if (empty()) return;
  copyState(state, loaded_.data(), loaded_.size());
  uint32_t start = 0;
  for (uint32_t member = 0; member < members_.size(); ++member) {
    keys_[member] = read(member, state);
    if (keys_[member] != keys_[start] || members_[member].family != members_[start].family) start = member;
    runs_[member] = 0;
    ++runs_[start];
  }
}

void Orbits::sort(Word* state) {
  if (empty()) return;
  now_ = keys_;
  for (size_t word = 0; word < loaded_.size(); ++word) {
    for (Word flipped = state[word] ^ loaded_[word]; flipped != 0; flipped &= flipped - 1) {
      uint32_t member = memberOfBit_[64 * word + static_cast<size_t>(std::countr_zero(flipped))];
      if (member != none) now_[member] = read(member, state);
    }
  }
  sorted_ = now_;
  for (size_t family = 0; family + 1 < firsts_.size(); ++family) {
    // Insertion sort, as nearly all are in place.
    for (uint32_t i = firsts_[family] + 1; i < firsts_[family + 1]; ++i) {
      Word key = sorted_[i];
      uint32_t at = i;
      for (; at > firsts_[family] && sorted_[at - 1] > key; --at) sorted_[at] = sorted_[at - 1];
      sorted_[at] = key;
    }
  }
  for (uint32_t member = 0; member < members_.size(); ++member) {
    if (sorted_[member] != now_[member]) write(member, sorted_[member], state);
  }
}

}  // namespace sreo
