#pragma once

#include <optional>
#include <string>

#include "dg/field.hpp"
#include "state/local_gas.hpp"

namespace igrad {

/// What one pass over a state tells.
struct StateStatistics {
  Conserved<double, 3> totals = {};  ///< Mass, three momenta and energy.
  std::vector<double> carried_totals = {};
  double least_density = 0;
  double least_pressure = 0;
  /// The largest sum over the axes of (|u| + c) / h, which limits the step.
  double crossing_rate = 0;  ///< Infinite if a node has no real speed of sound.
};

/// The crossing rate is raised to the largest `least_rate` of any rank, and then the largest
/// `added_rate` is added to it. Collective.
StateStatistics statistics_of(const Field& state, LocalGas& gas, double least_rate = 0,
                              double added_rate = 0);
StateStatistics statistics_of(const Case& setup, const Field& state, double least_rate = 0);

/// The crossing rate at each node of a mapped space.
Field mapped_crossing_rates(const Case& setup, const Field& state);

/// The volume of the gas. Under a symmetry it is that of the whole body. Collective.
double volume_of(const Space& space);

struct BadNode {
  Point position = {};
  double density = 0;
  double speed = 0;
  double pressure = 0;
  double specific_energy = 0;  ///< The internal energy per mass.
  bool is_too_cold = false;    ///< Whether that energy is not above the cold energy.
  std::vector<double> carried = {};
};

/// The first node on this rank whose state is not admissible.
std::optional<BadNode> find_bad_node(const Case& setup, const Field& state);

}  // namespace igrad
