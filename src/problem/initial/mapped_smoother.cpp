#include "problem/initial/mapped_smoother.hpp"

#include <algorithm>

#include "base/dual.hpp"
#include "dg/kernels/shape.hpp"
#include "physics/layout.hpp"

namespace igrad {
namespace {

std::vector<int> axes_with_walls(const Case& setup) {
  const auto has_wall = [&](int face) {
    return std::ranges::count(setup.sides[face], BoundaryCondition::Type::wall,
                              &BoundaryCondition::type) > 0;
  };
  std::vector<int> axes;
  for (int axis = 0; axis < setup.box.dimension; ++axis) {
    if (setup.box.solid || has_wall(2 * axis) || has_wall(2 * axis + 1)) axes.push_back(axis);
  }
  return axes;
}

Smoother::Reversed normal_momenta(const std::vector<int>& wall_axes, int dimension,
                                  int components) {
  Smoother::Reversed reversed;
  int next = components;
  for (const int axis : wall_axes) {
    for (int i = 0; i < dimension; ++i) reversed[axis].push_back(next++);
  }
  return reversed;
}

template <class Number>
Number weight_for(unsigned slope_axes, const Number& b) {
  return slope_axes == 0 ? b : b * b;
}

/// The derivative of the logarithm of weight_for().
template <class Number>
Number relative_slope_for(unsigned slope_axes, const Number& b) {
  return (slope_axes == 0 ? 1.0 : 2.0) / b;
}

}  // namespace

MappedSmoother::MappedSmoother(const Case& setup, const Space& space, double width,
                               int parts_per_edge, bool takes_slopes, Smoother::IsWall is_wall)
    : setup_(setup),
      space_(space),
      dimension_(space.dimension()),
      components_(setup.state_components()),
      wall_axes_(axes_with_walls(setup)),
      smoother_(space, width, parts_per_edge, takes_slopes, std::move(is_wall),
                normal_momenta(wall_axes_, dimension_, components_)),
      points_(power(static_cast<int>(smoother_.source().positions.size()), dimension_)),
      geometry_(setup, smoother_, wall_axes_),
      smoothed_weights_(space, 1) {
  smoother_.add_smoothed(weights(), 0, smoothed_weights_);
  smoothed_weights_.fill_vacant_lanes();
}

int MappedSmoother::component_of(int split_component) const {
  return split_component < components_
             ? split_component
             : momentum_component((split_component - components_) % dimension_);
}

Field MappedSmoother::split_field() const {
  return {space_, components_ + dimension_ * static_cast<int>(wall_axes_.size())};
}

void MappedSmoother::split(const auto& state, const auto& geometry, unsigned slope_axes,
                           const auto& put) const {
  using Number = decltype(geometry(0));
  for (std::size_t point = 0; point < points_; ++point) {
    const auto at = [&](std::size_t row) { return row * points_ + point; };
    const Number weight = weight_for(slope_axes, geometry(point));
    std::array<Number, most_components> rest;
    for (int c = 0; c < components_; ++c) rest[c] = weight * state[at(c)];
    for (std::size_t first = 0; first < wall_axes_.size() * dimension_; first += dimension_) {
      Number along = {};
      for (int i = 0; i < dimension_; ++i)
        along += geometry(at(1 + first + i)) * state[at(momentum_component(i))];
      for (int i = 0; i < dimension_; ++i) {
        const Number part = weight * along * geometry(at(1 + first + i));
        put(at(components_ + first + i), part);
        rest[momentum_component(i)] = rest[momentum_component(i)] - part;
      }
    }
    for (int c = 0; c < components_; ++c) put(at(c), rest[c]);
  }
}

std::vector<double> MappedSmoother::pull_back_split(std::span<const double> seeds,
                                                    std::span<const double> state,
                                                    std::span<const double> geometry,
                                                    unsigned slope_axes,
                                                    std::span<double> by_state) const {
  std::vector<double> by_geometry(geometry.size());
  for (std::size_t point = 0; point < points_; ++point) {
    const auto at = [&](std::size_t row) { return row * points_ + point; };
    const double weight = weight_for(slope_axes, geometry[point]);
    for (int c = 0; c < components_; ++c) by_state[at(c)] = weight * seeds[at(c)];
    for (std::size_t first = 0; first < wall_axes_.size() * dimension_; first += dimension_) {
      Point by_part = {};
      double along = 0;
      double by_along = 0;
      for (int i = 0; i < dimension_; ++i) {
        by_part[i] =
            weight * (seeds[at(components_ + first + i)] - seeds[at(momentum_component(i))]);
        along += geometry[at(1 + first + i)] * state[at(momentum_component(i))];
        by_along += geometry[at(1 + first + i)] * by_part[i];
      }
      for (int i = 0; i < dimension_; ++i) {
        by_state[at(momentum_component(i))] += by_along * geometry[at(1 + first + i)];
        by_geometry[at(1 + first + i)] =
            along * by_part[i] + by_along * state[at(momentum_component(i))];
      }
    }
    for (int c = 0; c < components_; ++c) by_geometry[point] += by_state[at(c)] * state[at(c)];
    by_geometry[point] *= relative_slope_for(slope_axes, geometry[point]);
  }
  return by_geometry;
}

Smoother::Read MappedSmoother::split_values(const Smoother::Read& read, unsigned slope_axes) {
  return [this, &read, slope_axes](const Quadrant& place, std::span<double> result) {
    std::vector<double> state(components_ * points_);
    read(place, state);
    const std::vector<double> geometry = geometry_.values(place);
    split(
        state, [&](std::size_t i) { return geometry[i]; }, slope_axes,
        [&](std::size_t i, double value) { result[i] = value; });
  };
}

Smoother::Read MappedSmoother::weights() {
  return [this](const Quadrant& place, std::span<double> result) {
    std::ranges::copy(geometry_.weights(place), result.begin());
  };
}

void MappedSmoother::for_each_node(const auto& visit) const {
  for (int batch = 0; batch < space_.batch_count(); ++batch) {
    for (Index node = 0; node < space_.nodes_per_cell(); ++node) {
      const auto at = [&](auto& field, Index component) -> auto& {
        return field[batch][component * space_.nodes_per_cell() + node];
      };
      visit(at, at(smoothed_weights_, 0));
    }
  }
}

void MappedSmoother::add_joined(const Field& smoothed, unsigned slope_axes, Field& field) const {
  for_each_node([&](const auto& at, Pack b) {
    for (int c = 0; c < smoothed.components(); ++c)
      at(field, component_of(c)) += at(smoothed, c) / weight_for(slope_axes, b);
  });
}

void MappedSmoother::add_smoothed(const Smoother::Read& read, unsigned slope_axes, Field& field) {
  Field smoothed = split_field();
  smoother_.add_smoothed(split_values(read, slope_axes), slope_axes, smoothed);
  add_joined(smoothed, slope_axes, field);
}

void MappedSmoother::add_renormalised(const Smoother::Read& read, unsigned slope_axes,
                                      const Field& change, Field& field) {
  Field values(space_, components_);
  add_smoothed(read, slope_axes, values);
  for_each_node([&](const auto& at, Pack b) {
    for (int c = 0; c < components_; ++c)
      at(field, c) -= at(values, c) * at(change, 0) * relative_slope_for(slope_axes, b);
  });
}

void MappedSmoother::add_width_derivative(const Smoother::Read& read, unsigned slope_axes,
                                          double weight, Field& field) {
  Field smoothed = split_field();
  smoother_.add_width_derivative(split_values(read, slope_axes), slope_axes, weight, smoothed);
  add_joined(smoothed, slope_axes, field);
  Field change(space_, 1);
  smoother_.add_width_derivative(weights(), 0, weight, change);
  add_renormalised(read, slope_axes, change, field);
}

void MappedSmoother::add_shape_derivative(const Smoother::Read& read, unsigned slope_axes,
                                          const ParameterVector& direction, Field& field) {
  Field smoothed = split_field();
  std::vector<double> state(components_ * points_);
  const auto read_change = [&](const Quadrant& place, std::span<double> result) {
    read(place, state);
    const std::vector<double> geometry = geometry_.values(place);
    const std::vector<double> tangents = geometry_.tangents(place, direction);
    split(
        state,
        [&](std::size_t i) {
          return Dual<double>{geometry[i], tangents[i]};
        },
        slope_axes, [&](std::size_t i, Dual<double> value) { result[i] = value.derivative; });
  };
  smoother_.add_smoothed(read_change, slope_axes, smoothed);
  add_joined(smoothed, slope_axes, field);

  Field change(space_, 1);
  const auto read_weights = [&](const Quadrant& place, std::span<double> result) {
    std::copy_n(geometry_.tangents(place, direction).begin(), points_, result.begin());
  };
  smoother_.add_smoothed(read_weights, 0, change);
  add_renormalised(read, slope_axes, change, field);
}

void MappedSmoother::pull_back(const Field& seeds, const Smoother::Read& read, unsigned slope_axes,
                               const Smoother::Take& take, ParameterVector& gradient) {
  const bool moves = setup_.has_shape_derivatives();
  Field by_smoothed = split_field();
  for_each_node([&](const auto& at, Pack b) {
    for (int c = 0; c < by_smoothed.components(); ++c)
      at(by_smoothed, c) = at(seeds, component_of(c)) / weight_for(slope_axes, b);
  });
  std::vector<double> state(components_ * points_);
  std::vector<double> by_state(state.size());
  smoother_.pull_back(
      by_smoothed, slope_axes, [&](const Quadrant& place, std::span<const double> own) {
        if (moves) read(place, state);
        std::vector<double> by_geometry =
            pull_back_split(own, state, geometry_.values(place), slope_axes, by_state);
        take(place, by_state);
        if (moves) geometry_.pull_back(place, std::move(by_geometry), gradient);
      });
  if (!moves) return;

  Field values(space_, components_);
  add_smoothed(read, slope_axes, values);
  Field by_weights(space_, 1);
  for_each_node([&](const auto& at, Pack b) {
    for (int c = 0; c < components_; ++c)
      at(by_weights, 0) -= at(values, c) * at(seeds, c) * relative_slope_for(slope_axes, b);
  });
  smoother_.pull_back(by_weights, 0, [&](const Quadrant& place, std::span<const double> own) {
    geometry_.pull_back(place, {own.begin(), own.end()}, gradient);
  });
}

}  // namespace igrad
