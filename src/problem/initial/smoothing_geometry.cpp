#include "problem/initial/smoothing_geometry.hpp"

#include <algorithm>
#include <cmath>

#include "dg/axis_correction.hpp"
#include "dg/kernels/shape.hpp"
#include "expression/derivative.hpp"
#include "expression/symbol.hpp"

namespace igrad {
namespace {

/// Stands in for 0 where something is divided by it, or by its square.
constexpr double next_to_nothing = 1e-100;

using SymbolicVector = std::array<Symbol, 3>;

/// The derivative of the position along an axis of the box. Absent axes have unit vectors.
SymbolicVector tangent_along(int axis, const std::vector<Expression>& positions, Graph& graph) {
  SymbolicVector tangent;
  for (int i = 0; i < 3; ++i) {
    const Expression slope = std::max(i, axis) < std::ssize(positions)
                                 ? Differentiation(positions[i]).by(static_cast<Variable>(axis))
                                 : Expression(i == axis ? 1 : 0);
    tangent[i] = {&graph, graph.insert(slope)};
  }
  return tangent;
}

SymbolicVector normal_across(int axis, const std::vector<Expression>& positions, Graph& graph) {
  const SymbolicVector a = tangent_along((axis + 1) % 3, positions, graph);
  const SymbolicVector b = tangent_along((axis + 2) % 3, positions, graph);
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

Symbol symbolic_dot(const SymbolicVector& a, const SymbolicVector& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

std::vector<Expression> unit_normal_across(int axis, const std::vector<Expression>& positions) {
  Graph graph;
  const SymbolicVector normal = normal_across(axis, positions, graph);
  const Symbol length = combine(Opcode::power, symbolic_dot(normal, normal) + next_to_nothing, 0.5);
  std::vector<Expression> result(positions.size());
  for (std::size_t i = 0; i < result.size(); ++i) result[i] = (normal[i] / length).expression();
  return result;
}

}  // namespace

Expression volume_ratio(const MapSettings& map, const std::vector<Expression>& positions) {
  Graph graph;
  const Symbol jacobian =
      symbolic_dot(tangent_along(0, positions, graph), normal_across(0, positions, graph));
  Symbol ratio = {&graph, graph.apply(Opcode::abs, {jacobian.node})};
  if (map.area)
    ratio = ratio * Symbol{&graph, graph.insert(map.area->at_nodes().through(positions))};
  for (int i = 0; i < map.radial_power; ++i)
    ratio = ratio * Symbol{&graph, graph.insert(positions[0])};
  return (ratio * Box{.radial_power = map.radial_power}.area_at(1)).expression();
}

SmoothingGeometry::SmoothingGeometry(const Case& setup, const Smoother& smoother,
                                     std::span<const int> wall_axes)
    : setup_(setup),
      smoother_(smoother),
      wall_axes_(wall_axes),
      dimension_(setup.box.dimension),
      count_(power(static_cast<int>(smoother.source().positions.size()), dimension_)),
      polynomial_(setup, CellPolynomial::Form::powers),
      nodes_(setup),
      coordinates_(dimension_ * count_) {
  programs_.emplace_back(std::vector{volume_ratio(*setup.map, polynomial_.positions())});
  for (const int axis : wall_axes)
    programs_.emplace_back(unit_normal_across(axis, polynomial_.positions()));
}

Points SmoothingGeometry::points_in(const Quadrant& place, std::optional<int> face) {
  polynomial_.enter(place);
  Points points{.parameters = polynomial_.local_case().parameter_values, .count = count_};
  const std::vector<double>& positions = smoother_.source().positions;
  std::size_t stride = 1;
  for (int axis = 0; axis < dimension_; ++axis, stride *= positions.size()) {
    double* row = &coordinates_[axis * count_];
    points.variables[axis] = row;
    const double width = std::ldexp(setup_.box.cell_width(axis), -place.level);
    for (std::size_t first = 0; first < count_; first += stride) {
      const double share = face && *face / 2 == axis
                               ? *face % 2
                               : (positions[first / stride % positions.size()] + 1) / 2;
      std::fill_n(row + first, stride, (place.index[axis] + share) * width);
    }
  }
  return points;
}

bool SmoothingGeometry::lies_on_axis(const Quadrant& cell, int face) {
  const auto [entry, is_new] = is_on_axis_.try_emplace({cell.index, face});
  if (!is_new) return entry->second;
  const std::vector<double> positions = nodes_.values(cell.index);
  const int n = setup_.degree + 1;
  std::array<double, 2> radii = {};  // The largest off the face, and on it.
  for (int node = 0; node < power(n, dimension_); ++node) {
    double& radius = radii[is_node_on(face, node, setup_.degree) ? 1 : 0];
    radius = std::max(radius, positions[node]);
  }
  return entry->second = radii[1] < 1e-6 * radii[0];
}

void SmoothingGeometry::correct_beside_axis(const Quadrant& place, int face,
                                            std::span<double> factors) {
  const int axis = face / 2;
  const int last = cells_along(place, setup_.box, axis) - 1;
  const int distance = face % 2 == 0 ? place.index[axis] : last - place.index[axis];
  Quadrant end = place;
  end.index[axis] = face % 2 * last;
  if (!is_on_side(end, setup_.box, face) || !holds_gas(end, setup_.box)) return;
  // RadialWeights correct the weights up to 4 reaches from the axis.
  const SmoothingStencil& stencil = smoother_.stencil(place.level, axis);
  if (distance >= -4 * stencil.first_offset || !lies_on_axis(end.ancestor(0), face)) return;

  const int exponent = setup_.map->radial_power;
  const SourcePoints& source = smoother_.source();
  auto plain = radial_weights_.find(place.level);
  if (plain == radial_weights_.end()) {
    const Box endless = {.cells = {1 << 20, 1, 1}, .radial_power = exponent};
    const Basis basis(setup_.degree);
    const auto radii = dimension_ == 2 ? corrected_radii_at_axis(basis) : std::vector<double>();
    plain =
        radial_weights_.try_emplace(place.level, endless, 0, basis, source, stencil, radii).first;
  }
  const auto points = static_cast<int>(source.positions.size());
  const int stride = power(points, axis);
  for (int along = 0; along < points; ++along) {
    const int point = face % 2 == 0 ? along : points - 1 - along;
    const double radius = distance + (source.positions[point] + 1) / 2;
    const double factor =
        radius > 0 ? plain->second.at(distance, point) / std::pow(radius, exponent / 2.0) : 0;
    for (int line = 0; line < std::ssize(factors) / points; ++line)
      factors[first_node_of(line, stride, points) + along * stride] *= factor;
  }
}

SmoothingGeometry::Weights SmoothingGeometry::weights_of(const Quadrant& place) {
  std::vector<double> ratios(count_);
  programs_[0].evaluate(points_in(place), std::array{ratios.data()});
  Weights weights = {std::vector<double>(count_, 1), std::vector<double>(count_)};
  for (int face = 0; setup_.map->radial_power > 0 && face < 2 * dimension_; ++face)
    correct_beside_axis(place, face, weights.values);
  // On an axis, the ratio is rounding error.
  const double least = 1e-12 * *std::ranges::max_element(ratios);
  for (std::size_t i = 0; i < count_; ++i) {
    const bool counts = ratios[i] > least && weights.values[i] > 0;
    weights.values[i] = counts ? weights.values[i] * std::sqrt(ratios[i]) : next_to_nothing;
    if (counts) weights.slopes[i] = weights.values[i] / (2 * ratios[i]);
  }
  return weights;
}

std::vector<double> SmoothingGeometry::weights(const Quadrant& place) {
  return weights_of(place).values;
}

void SmoothingGeometry::for_each_wall(const Quadrant& place, std::vector<double>& all,
                                      const auto& visit) {
  all.resize((1 + wall_axes_.size() * dimension_) * count_);
  std::vector<double*> rows(dimension_);
  for (std::size_t k = 0; k < wall_axes_.size(); ++k) {
    const auto wall = smoother_.nearest_wall(place, wall_axes_[k]);
    if (!wall) continue;
    for (int i = 0; i < dimension_; ++i) rows[i] = &all[(1 + k * dimension_ + i) * count_];
    visit(programs_[1 + k], points_in(wall->first, wall->second), rows);
  }
}

std::vector<double> SmoothingGeometry::values(const Quadrant& place) {
  std::vector<double> result = weights(place);
  for_each_wall(place, result, [&](Program& normal, const Points& points, const auto& rows) {
    normal.evaluate(points, rows);
  });
  return result;
}

std::vector<double> SmoothingGeometry::tangents(const Quadrant& place,
                                                const ParameterVector& direction) {
  const auto push_forward = [&](Program& program, const Points& points, const auto& rows) {
    program.push_forward(points, polynomial_.extended(direction).parameters, {}, rows);
  };
  const std::vector<double> slopes = weights_of(place).slopes;
  std::vector<double> result(count_);
  push_forward(programs_[0], points_in(place), std::array{result.data()});
  for (std::size_t i = 0; i < count_; ++i) result[i] *= slopes[i];
  for_each_wall(place, result, push_forward);
  return result;
}

void SmoothingGeometry::pull_back(const Quadrant& place, std::vector<double> seeds,
                                  ParameterVector& gradient) {
  const auto pull_back = [&](Program& program, const Points& points, const auto& rows) {
    polynomial_.collect(gradient,
                        [&] { program.pull_back(points, rows, gradient.parameters, {}); });
  };
  const std::vector<double> slopes = weights_of(place).slopes;
  for (std::size_t i = 0; i < count_; ++i) seeds[i] *= slopes[i];
  pull_back(programs_[0], points_in(place), std::array{seeds.data()});
  for_each_wall(place, seeds, pull_back);
}

}  // namespace igrad
