#pragma once

#include <optional>
#include <string>

#include "dg/field.hpp"
#include "physics/gas.hpp"

namespace igrad {

/// What one pass over a state tells.
struct Survey {
  std::array<double, 5> totals = {};  ///< Mass, three momenta and energy.
  double least_density = 0;
  double least_pressure = 0;
  /// The largest sum over the axes of (|u| + c) / h, which limits the step.
  double crossing_rate = 0;
};

/// Collective.
Survey survey_of(const Field& state, const GasParameters<double>& gas);

struct BadNode {
  Point position = {};
  double density = 0;
  double speed = 0;
  double pressure = 0;
};

/// The first node on this rank whose state is not admissible.
std::optional<BadNode> find_bad_node(const Field& state, const GasParameters<double>& gas);

/// As in "(x, y) = (0.25, 0.5)".
std::string describe(const Point& position, int dimension);

}  // namespace igrad
