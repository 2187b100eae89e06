#include "case/initial_jumps.hpp"

#include <algorithm>
#include <cmath>

#include "case/boundary_map.hpp"
#include "case/gas/state_expressions.hpp"
#include "case/solid.hpp"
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

/// The initial velocity along the normal of the surfaces on which a coordinate of the box is fixed.
class NormalVelocity {
 public:
  NormalVelocity(const Case& setup, int axis, std::span<const double> parameters)
      : axis_(axis),
        dimension_(setup.box.dimension),
        parameters_(parameters),
        velocity_({setup.initial.begin() + 1, setup.initial.begin() + 1 + dimension_}) {
    if (setup.map) map_.emplace(setup.map->positions);
  }

  double operator()(const InputPoint& sample) {
    Points points{.parameters = parameters_};
    for (int i = 0; i < dimension_; ++i) points.variables[i] = &sample[i];
    const Point u = vector_from([&](auto rows) { velocity_.evaluate(points, rows); });
    if (!map_) return u[axis_];
    const Point a = tangent(points, (axis_ + 1) % 3);
    const Point b = tangent(points, (axis_ + 2) % 3);
    const Point n = {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2],
                     a[0] * b[1] - a[1] * b[0]};
    return (u[0] * n[0] + u[1] * n[1] + u[2] * n[2]) / std::hypot(n[0], n[1], n[2]);
  }

 private:
  Point vector_from(const std::function<void(std::span<double* const>)>& fill) {
    const std::array rows = {values_.data(), &values_[1], &values_[2]};
    fill(std::span(rows).first(dimension_));
    return {values_[0], values_[1], values_[2]};
  }

  Point tangent(const Points& points, int along) {
    Point unit = {};
    unit[along] = 1;
    if (along >= dimension_) return unit;
    VariableArrays<const double> move = {};
    move[along] = &unit[along];
    return vector_from([&](auto rows) { map_->push_forward(points, {}, move, rows); });
  }

  int axis_;
  int dimension_;
  std::span<const double> parameters_;
  Program velocity_;
  std::optional<Program> map_;
  std::vector<double> values_ = {0, 0, 0};
};

/// Samples the normal velocity on the walls across an axis.
bool flows_through_wall(const Case& setup, int normal) {
  const Box& box = setup.box;
  const StateExpressions state = initial_conserved_state(setup);
  const std::vector<double> beside = nudged_parameters(setup);
  PointEvaluator density(state.front(), setup.parameter_values);
  PointEvaluator modulus(bulk_modulus_of(setup, state), setup.parameter_values);
  NormalVelocity velocity(setup, normal, setup.parameter_values);
  NormalVelocity velocity_beside(setup, normal, beside);
  const auto moves_at = [&](const InputPoint& sample) {
    const double own = velocity(sample);
    const double change = (velocity_beside(sample) - own) / parameter_nudge;
    return std::abs(own) + std::abs(change) >
           least_wall_mach * std::sqrt(modulus(sample) / density(sample));
  };

  // The number of blocks along each axis. A block is all gas or all solid.
  const CellIndex blocks = box.solid ? box.solid->blocks : CellIndex{1, 1, 1};
  const auto is_solid = [&](const CellIndex& block) {
    return box.solid && box.solid->fills_block(block);
  };
  BoundaryMap sides(setup);
  Sampler sampler(region_of(box));
  // Looks at the lower or upper face of a block of gas.
  const auto flows_through = [&](const CellIndex& block, int side) {
    CellIndex next = block;
    next[normal] = (block[normal] + 2 * side - 1 + blocks[normal]) % blocks[normal];
    const bool is_on_side = !box.periodic[normal] && block[normal] == side * (blocks[normal] - 1);
    if (!is_on_side && !is_solid(next)) return false;

    const auto extent = [&](int axis) { return box.cells[axis] / blocks[axis]; };
    const double faces = 1.0 * extent((normal + 1) % 3) * extent((normal + 2) % 3);
    const int trials = box.dimension == 1 ? 1 : static_cast<int>(std::min(16 * faces, 1e5));
    for (int trial = 0; trial < trials; ++trial) {
      CellIndex cell = {};
      InputPoint sample = {};
      for (int axis = 0; axis < box.dimension; ++axis) {
        // Just inside, since a formula may switch or be singular on the wall itself.
        const double within = axis == normal ? std::abs(side * extent(axis) - 1e-9)
                                             : sampler.uniform() * extent(axis);
        const int first = block[axis] * extent(axis);
        cell[axis] = first + std::min(static_cast<int>(within), extent(axis) - 1);
        sample[axis] = box.origin[axis] + (first + within) * box.cell_width(axis);
      }
      if (moves_at(sample) &&
          (!is_on_side || sides.at(cell, 2 * normal + side).type == BoundaryCondition::Type::wall))
        return true;
    }
    return false;
  };

  bool found = false;
  for_each_index(blocks, [&](const CellIndex& block) {
    if (!found && !is_solid(block)) found = flows_through(block, 0) || flows_through(block, 1);
  });
  return found;
}

}  // namespace

bool has_inner_jump(const Case& setup) {
  const std::vector<double> beside = nudged_parameters(setup);
  return std::ranges::any_of(setup.initial, [&](const Expression& expression) {
    // Nudged parameters come first: they make equal branches differ, which ends the search early.
    return (!expression.parameters().empty() &&
            has_jump(expression, region_of(setup.box), beside)) ||
           has_jump(expression, region_of(setup.box), setup.parameter_values);
  });
}

bool has_wall_jump(const Case& setup) {
  for (int axis = 0; setup.scheme.smooths_wall_jumps && axis < setup.box.dimension; ++axis) {
    const bool may_flow = setup.map || setup.initial[1 + axis].constant() != 0;
    if (may_flow && flows_through_wall(setup, axis)) return true;
  }
  return false;
}

}  // namespace igrad
