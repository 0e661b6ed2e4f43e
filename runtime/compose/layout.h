// Where each part of a state lives in its words, and the flow order as masks over them.
//
// Rules that share an end belong to one region. Steps, the flow order and readiness never leave a region;
// regions affect one another only through the variables of the channels that span them, such as fifos. A channel's
// timed and internal rules fire no end, and have a region of their own.
#pragma once

#include <map>

#include "compiler/graph/flow.h"
#include "runtime/compose/channel_table.h"
#include "runtime/imc/configuration.h"

namespace sreo {

class Layout {
 public:
  struct Channel {
    const ChannelTable* table = nullptr;
    uint32_t firstBit = 0;
    /// One bit for each guarded rule, from here on.
    uint32_t firstGuard = 0;
    /// That of its timed and internal rules, if it has any.
    uint32_t innerRegion = 0;
  };

  /// How far the delay of a phase or of a request has come.
  struct StageField {
    Coxian stages;
    uint32_t firstBit;
    uint32_t width;
  };
  /// How many bits a state has for how its journey stands; see `Marks`.
  static constexpr uint32_t journeyBits = 22;

  /// Throws `LimitError` for a delay that states cannot hold.
  Layout(const Circuit& circuit, Sight sight);
  Layout(const Layout&) = delete;
  Layout& operator=(const Layout&) = delete;

  [[nodiscard]] const Circuit& circuit() const { return circuit_; }
  [[nodiscard]] Sight sight() const { return sight_; }
  [[nodiscard]] const Flow& flow() const { return flow_; }
  [[nodiscard]] size_t words() const { return bits_ / 64 + (bits_ % 64 != 0 || bits_ == 0 ? 1 : 0); }
  [[nodiscard]] uint32_t regionCount() const { return regionCount_; }
  /// The regions from this one on are those of timed and internal rules.
  [[nodiscard]] uint32_t firstInnerRegion() const { return firstInnerRegion_; }
  [[nodiscard]] uint32_t region(EndId end) const { return regions_[end]; }
  [[nodiscard]] uint32_t region(RuleId rule) const;
  [[nodiscard]] uint32_t region(PhaseId phase) const;

  /// None for an instantaneous phase that nothing can hold back. Within a region, bits follow the flow order.
  [[nodiscard]] uint32_t bit(PhaseId phase) const { return phaseBits_[phase]; }
  [[nodiscard]] PhaseId phaseAt(uint32_t bit) const { return phasesByBit_[bit]; }
  /// None for an open port.
  [[nodiscard]] uint32_t bit(PortId port) const { return requestBits_[port]; }
  /// The truth of a rule's guard; none if it is constant.
  [[nodiscard]] uint32_t guardBit(RuleId rule) const { return guardBits_[rule]; }
  [[nodiscard]] PortId portAt(EndId end) const { return ports_[end]; }
  [[nodiscard]] const Channel& channel(ComponentId id) const { return channels_[id]; }

  /// Null for a plain rate, and if the sight has clocks.
  [[nodiscard]] const StageField* stage(PhaseId phase) const;
  [[nodiscard]] const StageField* stage(PortId port) const;
  /// Whether any delay is kept in stages.
  [[nodiscard]] bool hasStages() const { return hasStages_; }
  /// Null if the sight has no journey.
  [[nodiscard]] const Route* route() const { return route_ ? &*route_ : nullptr; }
  [[nodiscard]] uint32_t firstJourneyBit() const { return firstJourneyBit_; }
  /// Set while the marked datum waits for this phase in order to pass that side of its journey; none if it never does.
  [[nodiscard]] uint32_t waitBit(PhaseId phase, Route::Side side) const {
    return route_ ? waitBits_[phase][side] : noBit;
  }
  /// All that belong to a phase or to a request.
  [[nodiscard]] std::vector<uint32_t> bitsOf(PhaseId phase) const;
  [[nodiscard]] std::vector<uint32_t> bitsOf(PortId port) const;

  /// The end is not active.
  [[nodiscard]] const Cube& idle(EndId end) const { return idle_[end]; }
  /// The phase is pending, and no other holds it back.
  [[nodiscard]] const Cube& ready(PhaseId phase) const { return ready_[phase]; }
  /// The phases that this one holds back.
  [[nodiscard]] const Cube& heldBy(PhaseId phase) const { return heldBy_[phase]; }

  [[nodiscard]] PackedState initial() const;
  [[nodiscard]] ChannelState load(ComponentId id, const Word* state) const {
    return channels_[id].table->format().unpack(state, channels_[id].firstBit);
  }
  /// Stores a channel's state, and the truth of its guards.
  void store(ComponentId id, const ChannelState& channel, Word* state) const;
  /// The channel's rules whose pending phases hold back others.
  [[nodiscard]] llvm::SmallVector<uint32_t, 2> reserving(ComponentId id, const Word* state) const;
  [[nodiscard]] int64_t value(VariableId variable, const Word* state) const;
  /// The value of a state expression; not a number if it has none.
  [[nodiscard]] double evaluate(const Term& term, const Word* state) const;
  /// The bits on which a leaf of a state expression depends.
  [[nodiscard]] Cube support(const Term& leaf) const;
  /// All of a channel's, with those of its guards and of the phases that reserve.
  [[nodiscard]] Cube support(ComponentId channel) const;
  /// A step's rules pass their data on in the order of this.
  [[nodiscard]] uint32_t depth(RuleId rule) const { return depths_[rule]; }
  /// The rules in that order, and by their numbers where it ties.
  [[nodiscard]] llvm::SmallVector<RuleId, 16> fromUpstream(llvm::ArrayRef<RuleId> step) const;
  [[nodiscard]] Configuration unpack(const Word* state) const;

 private:
  void findRegions();
  void placePhases();
  void placeStages();
  void placeJourney();
  void placeChannels(Sight sight);
  void findHolding(Store<EndId, Cube> handing);
  void computeMasks();
  [[nodiscard]] double leafValue(const Term& leaf, const Word* state) const;

  const Circuit& circuit_;
  Sight sight_;
  Flow flow_;
  std::optional<Route> route_;
  bool hasStages_ = false;
  std::map<PhaseId, StageField> phaseStages_;
  std::map<PortId, StageField> portStages_;
  uint32_t firstJourneyBit_ = noBit;
  Store<PhaseId, std::array<uint32_t, 2>> waitBits_;
  uint32_t bits_ = 0;
  uint32_t regionCount_ = 0;
  uint32_t firstInnerRegion_ = 0;
  Store<RuleId, uint32_t> depths_;
  Store<EndId, uint32_t> regions_;
  Store<EndId, PortId> ports_;
  Store<PhaseId, uint32_t> phaseBits_;
  std::vector<PhaseId> phasesByBit_;
  Store<PortId, uint32_t> requestBits_;
  Store<RuleId, uint32_t> guardBits_;
  std::map<std::pair<const ChannelType*, ChannelFormat::Needs>, std::optional<ChannelTable>> tables_;
  Store<ComponentId, Channel> channels_;
  Store<EndId, Cube> idle_;
  Store<PhaseId, Cube> ready_;
  Store<PhaseId, Cube> heldBy_;
  /// Empty for a phase with no bit.
  Store<PhaseId, Cube> holding_;
};

}  // namespace sreo
