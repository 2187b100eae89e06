// The part of SampledIntegrals that finds the state at a site, and follows a point through its
// cell.

#include "problem/objective/sampled_integrals.hpp"

namespace igrad {
namespace {

/// The shares that interpolate a field's derivative along a shift.
std::vector<NodeShare> shares_along(std::vector<NodeShare> shares, const Point& shift) {
  for (NodeShare& share : shares) share.weight = dot_of_points(share.slopes, shift);
  return shares;
}

}  // namespace

void SampledIntegrals::add_point(int number, const Integral& integral,
                                 const std::optional<LocatedPoint>& located) {
  const Space& space = *space_;
  const Whereabouts whereabouts = located ? located->whereabouts : Whereabouts{*integral.at};
  for (const PointInCell& own : located ? located->cells : cells_at(space, *integral.at)) {
    const auto [batch, lane] = space.batching().batch_lanes[own.cell];
    const Point place = within_reach(space, own.place);
    Site site{.integral = number,
              .batch = batch,
              .shares = polynomial_shares(space, place),
              .linear_shares = linear_shares(space, place)};
    site.measure[lane] = own.share;
    for (int axis = 0; axis < space.dimension(); ++axis) {
      site.position[axis] = broadcast(whereabouts.in_box[axis]);
      site.mapped_position[axis] = broadcast(whereabouts.position[axis]);
      const double scale = place[axis] == own.place[axis] ? space.geometry(batch).scale[axis] : 0;
      for (NodeShare& share : site.shares) share.slopes[axis] *= scale;
      for (NodeShare& share : site.linear_shares) share.slopes[axis] *= scale;
    }
    if (located) site.motion.emplace(space, own, integral.is_fixed_in_space);
    sites_.push_back(std::move(site));
  }
}

VariableArrays<const double> SampledIntegrals::nodal_rows(const Site& site, const Field& state) {
  Points nodes;
  observations_.provide(site.batch, nodes);
  if (uses_slopes_[site.integral]) slopes_.provide(state, site.batch, nodes);
  return nodes.variables;
}

void SampledIntegrals::change_slopes(const Site& site, const Field& state, const Tangent& change,
                                     VariableArrays<const double>& changes) {
  if (!uses_slopes_[site.integral]) return;
  VariableArrays<const double> rows = {};
  slopes_.provide_tangents(state, change, site.batch, rows);
  for (int i = 0; i < variable_count; ++i) {
    if (rows[i] == nullptr) continue;
    point_changes_(i, 0) = interpolate(rows[i], site.shares);
    changes[i] = point_changes_.inputs()[i];
  }
}

double SampledIntegrals::pull_back_slopes(const Site& site, const Field& state, Accumulator& sums) {
  if (!uses_slopes_[site.integral]) return 0;
  const VariableArrays<double> rows = slopes_.with_gradients({});
  for (int i = 0; i < variable_count; ++i) {
    if (rows[i] == nullptr) continue;
    Pack* by_nodes = reinterpret_cast<Pack*>(rows[i]);
    std::fill_n(by_nodes, space_->nodes_per_cell(), Pack{});
    for (const NodeShare& share : site.shares)
      by_nodes[share.node] += share.weight * point_changes_(i, 0);
  }
  return slopes_.pull_back(state, site.batch, sums);
}

void SampledIntegrals::move_point(const Site& site, const Field& state, const Whereabouts& motion,
                                  VariableArrays<const double>& changes) {
  const auto add = [&](int variable, Pack change) {
    Pack& sum = point_changes_(variable, 0);
    sum = changes[variable] != nullptr ? sum + change : change;
    changes[variable] = point_changes_.inputs()[variable];
  };
  for (int axis = 0; axis < 3; ++axis) {
    add(axis, broadcast(motion.in_box[axis]));
    add(mapped_variable(axis), broadcast(motion.position[axis]));
  }
  const VariableArrays<const double> rows = nodal_rows(site, state);
  for (int i = 0; i < variable_count; ++i) {
    if (rows[i] != nullptr) add(i, interpolate(rows[i], shares_along(site.shares, motion.in_box)));
  }
}

void SampledIntegrals::place_point_rows(VariableArrays<double>& gradients) {
  for (int i = 0; i < variable_count; ++i) {
    if (is_of_position(static_cast<Variable>(i)) || is_observed(static_cast<Variable>(i)))
      gradients[i] = point_changes_.addresses()[i];
  }
}

Whereabouts SampledIntegrals::pull_back_point(const Site& site, const Field& state) {
  Whereabouts by;
  for (int axis = 0; axis < 3; ++axis) {
    by.in_box[axis] = sum_of_lanes(point_changes_(axis, 0));
    by.position[axis] = sum_of_lanes(point_changes_(mapped_variable(axis), 0));
  }
  const VariableArrays<const double> rows = nodal_rows(site, state);
  for (int i = 0; i < variable_count; ++i) {
    if (rows[i] == nullptr) continue;
    for (const NodeShare& share : site.shares) {
      const Pack value = reinterpret_cast<const Pack*>(rows[i])[share.node];
      add_to_point(by.in_box, sum_of_lanes(point_changes_(i, 0) * value), share.slopes);
    }
  }
  return by;
}

Pack SampledIntegrals::interpolate(const double* row, const std::vector<NodeShare>& shares) {
  Pack sum = {};
  for (const NodeShare& share : shares)
    sum += share.weight * reinterpret_cast<const Pack*>(row)[share.node];
  return sum;
}

AnyState SampledIntegrals::interpolate(const Field& field, int batch,
                                       const std::vector<NodeShare>& shares) {
  AnyState sums;
  for (int c = 0; c < field.components(); ++c)
    sums[c] =
        interpolate(lanes_of(field[batch] + Index{c} * field.space().nodes_per_cell()), shares);
  return sums;
}

void SampledIntegrals::find_state(const Site& site, const Field& state) {
  const int count = state.components();
  std::copy_n(interpolate(state, site.batch, site.shares).begin(), count, state_.begin());
  is_lifted_ = false;
  if (!setup_->scheme.floors_point_values || site.linear_shares.empty()) return;
  std::copy_n(interpolate(state, site.batch, site.linear_shares).begin(), count, linear_.begin());
  for (int c = 0; c < count; ++c) step_[c] = state_[c] - linear_[c];
  const Pack share = lifting_.prepare(linear_.data(), step_.data()).front();
  is_lifted_ = any_lane((share < 1) & (site.measure > 0));
  if (is_lifted_) lifting_.write_value(state_.data());
}

AnyState SampledIntegrals::tangent_at(const Site& site, const Field& state, const Tangent& change,
                                      const Point& shift) {
  const auto tangent = [&](const std::vector<NodeShare>& shares) {
    AnyState sum = interpolate(change.state, site.batch, shares);
    if (shift == Point{}) return sum;
    const AnyState by_motion = interpolate(state, site.batch, shares_along(shares, shift));
    for (int c = 0; c < state.components(); ++c) sum[c] += by_motion[c];
    return sum;
  };
  AnyState result = tangent(site.shares);
  if (!is_lifted_) return result;
  const AnyState linear = tangent(site.linear_shares);
  for (int c = 0; c < state.components(); ++c) result[c] -= linear[c];
  lifting_.write_tangent(linear.data(), result.data(), change.direction, result.data());
  return result;
}

Point SampledIntegrals::spread(const Site& site, const Field& state, Pack* by_state,
                               Accumulator& sums) {
  const Index nodes = space_->nodes_per_cell();
  Point by_shift = {};
  const auto add = [&](const std::vector<NodeShare>& shares, const Pack* derivatives) {
    for (const NodeShare& share : shares) {
      Pack by_weight = {};
      for (int c = 0; c < state.components(); ++c) {
        sums.add_to_component(site.batch, c, share.node, share.weight * derivatives[c]);
        by_weight += derivatives[c] * state[site.batch][c * nodes + share.node];
      }
      if (site.motion && sums.by_metrics())
        add_to_point(by_shift, sum_of_lanes(site.measure > 0 ? by_weight : Pack{}), share.slopes);
    }
  };
  if (!is_lifted_) {
    add(site.shares, by_state);
    return by_shift;
  }
  AnyState by_step;
  lifting_.pull_back(by_state, by_step.data(), sums.gradient());
  for (int c = 0; c < state.components(); ++c) by_state[c] -= by_step[c];
  add(site.linear_shares, by_state);
  add(site.shares, by_step.data());
  return by_shift;
}

}  // namespace igrad
