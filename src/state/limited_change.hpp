#pragma once

#include "state/local_gas.hpp"

namespace igrad {

/// An admissible state plus a share of a change. Share()(state, changed state) gives that share for
/// any type of number, from the thermal forms of both, padded to 3D. The states are laid out as for
/// a StateFunction.
template <class Share>
class LimitedChange {
 public:
  LimitedChange(const Case& setup, int packs)
      : dimension_(setup.box.dimension),
        components_(setup.state_components()),
        packs_(packs),
        thermal_{ThermalStates(setup, packs), ThermalStates(setup, packs)},
        changed_(Index{components_} * packs),
        work_(changed_.size()),
        seeds_{changed_, changed_},
        shares_(packs) {}

  /// Must come before the other methods. Both arrays must last through those.
  std::span<const Pack> prepare(const Pack* state, const Pack* change) {
    state_ = state;
    change_ = change;
    for (Index i = 0; i < std::ssize(changed_); ++i) changed_[i] = state[i] + change[i];
    heats_ = {thermal_[0].of(state), thermal_[1].of(changed_.data())};
    for (int pack = 0; pack < packs_; ++pack)
      shares_[pack] = Share()(padded(heats_[0], pack), padded(heats_[1], pack));
    return shares_;
  }

  void write_value(Pack* result) const {
    for (Index i = 0; i < std::ssize(changed_); ++i)
      result[i] = state_[i] + shares_[i % packs_] * change_[i];
  }

  void write_tangent(const Pack* of_state, const Pack* of_change, const ParameterVector& direction,
                     Pack* result) {
    for (Index i = 0; i < std::ssize(work_); ++i) work_[i] = of_state[i] + of_change[i];
    const Pack* first = thermal_[0].tangent(state_, of_state, direction);
    const Pack* second = thermal_[1].tangent(changed_.data(), work_.data(), direction);
    for (int pack = 0; pack < packs_; ++pack) {
      const Pack growth = Share()(with_tangents(padded(heats_[0], pack), padded(first, pack)),
                                  with_tangents(padded(heats_[1], pack), padded(second, pack)))
                              .derivative;
      for (Index i = pack; i < std::ssize(work_); i += packs_)
        result[i] = of_state[i] + shares_[pack] * of_change[i] + growth * change_[i];
    }
  }

  /// Turns `seeds` from derivatives by the result into derivatives by the state.
  void pull_back(Pack* seeds, Pack* by_change, ParameterVector& gradient) {
    for (int pack = 0; pack < packs_; ++pack) {
      Pack by_share = {};
      for (Index i = pack; i < std::ssize(work_); i += packs_) by_share += seeds[i] * change_[i];
      const auto weighted = [&](const auto& a, const auto& b) {
        return choose(by_share != 0, by_share * Share()(a, b), Dual<Pack>{});
      };
      const auto [by_first, by_second] =
          gradient_of(weighted, padded(heats_[0], pack), padded(heats_[1], pack));
      write_padded(seeds_[0].data(), dimension_, packs_, pack, by_first);
      write_padded(seeds_[1].data(), dimension_, packs_, pack, by_second);
    }
    const Pack* by_state = thermal_[0].pull_back(state_, seeds_[0].data(), gradient);
    const Pack* by_changed = thermal_[1].pull_back(changed_.data(), seeds_[1].data(), gradient);
    for (Index i = 0; i < std::ssize(work_); ++i) {
      by_change[i] = shares_[i % packs_] * seeds[i] + by_changed[i];
      seeds[i] += by_state[i] + by_changed[i];
    }
  }

 private:
  [[nodiscard]] Padded padded(const Pack* states, int pack) const {
    return read_padded(states, dimension_, packs_, pack);
  }

  int dimension_;
  int components_;
  int packs_;
  std::array<ThermalStates, 2> thermal_;  ///< For the state, and for the changed state.
  std::vector<Pack> changed_;
  std::vector<Pack> work_;
  std::array<std::vector<Pack>, 2> seeds_;
  std::vector<Pack> shares_;
  const Pack* state_ = nullptr;
  const Pack* change_ = nullptr;
  std::array<const Pack*, 2> heats_ = {};
};

}  // namespace igrad
