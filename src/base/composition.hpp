#pragma once

#include <string>
#include <vector>

namespace igrad {

inline constexpr int most_carried = 16;

/// The gases and tracers that a flow carries besides the gas of [gas], each sorted by name.
///
/// They add the *carried* components to a state, after the energy: each gas's share of the volume,
/// then each gas's mass per volume of the whole, and then each tracer. A conserved state holds a
/// tracer times the density. The functions below count from the first carried component.
struct Composition {
  std::vector<std::string> gases;
  std::vector<std::string> tracers;

  [[nodiscard]] int gas_count() const { return static_cast<int>(gases.size()); }
  [[nodiscard]] int count() const { return 2 * gas_count() + static_cast<int>(tracers.size()); }
  [[nodiscard]] int partial_density(int gas) const { return gas_count() + gas; }
  [[nodiscard]] int tracer(int number) const { return 2 * gas_count() + number; }
  [[nodiscard]] bool is_share(int carried) const { return carried < gas_count(); }
  [[nodiscard]] bool is_tracer(int carried) const { return carried >= tracer(0); }

  /// A carried component's name in expressions and field files.
  [[nodiscard]] std::string name_of(int carried) const {
    if (is_share(carried)) return gases[carried];
    return is_tracer(carried) ? tracers[carried - tracer(0)]
                              : gases[carried - gas_count()] + "_density";
  }
  /// The component of this name, or -1.
  [[nodiscard]] int find(const std::string& name) const {
    for (int carried = 0; carried < count(); ++carried) {
      if (name_of(carried) == name) return carried;
    }
    return -1;
  }
};

}  // namespace igrad
