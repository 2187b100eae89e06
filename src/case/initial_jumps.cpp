#include "case/initial_jumps.hpp"

#include <algorithm>
#include <cmath>

#include "case/boundary_map.hpp"
#include "expression/jumps.hpp"

namespace igrad {
namespace {

constexpr double parameter_nudge = 1e-4;
/// A flow through a wall below this Mach number is rounding error, or the far tail of a profile.
constexpr double least_wall_mach = 1e-6;

std::vector<double> nudged_parameters(const Case& setup) {
  std::vector<double> beside = setup.parameter_values;
  for (std::size_t i = 0; i < beside.size(); ++i) {
    beside[i] +=
        parameter_nudge * std::sqrt(static_cast<double>(i) + 2) * (beside[i] == 0 ? 1 : beside[i]);
  }
  return beside;
}

/// Samples the velocity along one axis on the walls that face that way.
class WallSearch {
 public:
  WallSearch(const Case& setup, int axis)
      : box_(setup.box),
        axis_(axis),
        blocks_(box_.solid ? box_.solid->blocks : CellIndex{1, 1, 1}),
        p_inf_(setup.p_inf.value(setup.parameter_values)),
        beside_(nudged_parameters(setup)),
        sides_(setup),
        sampler_({box_}),
        density_(setup.initial.front(), setup.parameter_values),
        pressure_(setup.initial.back(), setup.parameter_values),
        velocity_(setup.initial[1 + axis], setup.parameter_values),
        velocity_beside_(setup.initial[1 + axis], beside_) {}

  bool finds_flow() {
    const std::int64_t count = std::int64_t{blocks_[0]} * blocks_[1] * blocks_[2];
    for (std::int64_t number = 0; number < count; ++number) {
      const CellIndex block = {static_cast<int>(number % blocks_[0]),
                               static_cast<int>(number / blocks_[0] % blocks_[1]),
                               static_cast<int>(number / blocks_[0] / blocks_[1])};
      if (!is_solid(block) && (flows_through(block, 0) || flows_through(block, 1))) return true;
    }
    return false;
  }

 private:
  [[nodiscard]] bool is_solid(const CellIndex& block) const {
    return box_.solid && box_.solid->fills_block(block);
  }

  /// Looks at the lower or upper face of a block of gas.
  bool flows_through(const CellIndex& block, int side) {
    CellIndex next = block;
    next[axis_] = (block[axis_] + 2 * side - 1 + blocks_[axis_]) % blocks_[axis_];
    const bool is_on_side = !box_.periodic[axis_] && block[axis_] == side * (blocks_[axis_] - 1);
    if (!is_on_side && !is_solid(next)) return false;

    const auto extent = [&](int axis) { return box_.cells[axis] / blocks_[axis]; };
    const double faces = 1.0 * extent((axis_ + 1) % 3) * extent((axis_ + 2) % 3);
    const int trials = box_.dimension == 1 ? 1 : static_cast<int>(std::min(16 * faces, 1e5));
    for (int trial = 0; trial < trials; ++trial) {
      CellIndex cell = {};
      InputPoint sample = {};
      for (int axis = 0; axis < box_.dimension; ++axis) {
        // Just inside, since a formula may switch or be singular on the wall itself.
        const double within = axis == axis_ ? std::abs(side * extent(axis) - 1e-9)
                                            : sampler_.uniform() * extent(axis);
        const int first = block[axis] * extent(axis);
        cell[axis] = first + std::min(static_cast<int>(within), extent(axis) - 1);
        sample[axis] = box_.origin[axis] + (first + within) * box_.cell_width(axis);
      }
      if (moves_at(sample) &&
          (!is_on_side || sides_.at(cell, 2 * axis_ + side).type == BoundaryCondition::Type::wall))
        return true;
    }
    return false;
  }

  bool moves_at(const InputPoint& sample) {
    const double velocity = velocity_(sample);
    const double change = (velocity_beside_(sample) - velocity) / parameter_nudge;
    return std::abs(velocity) + std::abs(change) >
           least_wall_mach * std::sqrt((pressure_(sample) + p_inf_) / density_(sample));
  }

  const Box& box_;
  int axis_;
  CellIndex blocks_;  ///< The number of blocks along each axis. A block is all gas or all solid.
  double p_inf_;
  std::vector<double> beside_;
  BoundaryMap sides_;
  Sampler sampler_;
  PointEvaluator density_;
  PointEvaluator pressure_;
  PointEvaluator velocity_;
  PointEvaluator velocity_beside_;
};

}  // namespace

bool has_inner_jump(const Case& setup) {
  const std::vector<double> beside = nudged_parameters(setup);
  return std::ranges::any_of(setup.initial, [&](const Expression& expression) {
    // Nudged parameters come first: they make equal branches differ, which ends the search early.
    return (!expression.parameters().empty() && has_jump(expression, {setup.box}, beside)) ||
           has_jump(expression, {setup.box}, setup.parameter_values);
  });
}

bool has_wall_jump(const Case& setup) {
  for (int axis = 0; setup.scheme.smooths_wall_jumps && axis < setup.box.dimension; ++axis) {
    if (setup.initial[1 + axis].constant() != 0 && WallSearch(setup, axis).finds_flow())
      return true;
  }
  return false;
}

}  // namespace igrad
