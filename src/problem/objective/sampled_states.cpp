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

void SampledIntegrals::move_point(const Site& site, const Whereabouts& motion,
                                  VariableArrays<const double>& changes) {
  const auto put = [&](int variable, Pack change) {
    point_changes_(variable, 0) = change;
    changes[variable] = point_changes_.inputs()[variable];
  };
  for (int axis = 0; axis < 3; ++axis) {
    put(axis, broadcast(motion.in_box[axis]));
    put(mapped_variable(axis), broadcast(motion.position[axis]));
  }
  Points observed;
  observations_.provide(site.batch, observed);
  for (int i = 0; i < variable_count; ++i) {
    if (observed.variables[i] == nullptr) continue;
    Pack sum = {};
    for (const NodeShare& share : shares_along(site.shares, motion.in_box))
      sum += share.weight * reinterpret_cast<const Pack*>(observed.variables[i])[share.node];
    put(i, sum);
  }
}

void SampledIntegrals::place_point_rows(VariableArrays<double>& gradients) {
  for (int i = 0; i < variable_count; ++i) {
    if (is_of_position(static_cast<Variable>(i)) || is_observed(static_cast<Variable>(i)))
      gradients[i] = point_changes_.addresses()[i];
  }
}

Whereabouts SampledIntegrals::pull_back_point(const Site& site) {
  Whereabouts by;
  for (int axis = 0; axis < 3; ++axis) {
    by.in_box[axis] = sum_of_lanes(point_changes_(axis, 0));
    by.position[axis] = sum_of_lanes(point_changes_(mapped_variable(axis), 0));
  }
  Points observed;
  observations_.provide(site.batch, observed);
  for (int i = 0; i < variable_count; ++i) {
    if (observed.variables[i] == nullptr) continue;
    for (const NodeShare& share : site.shares) {
      const Pack value = reinterpret_cast<const Pack*>(observed.variables[i])[share.node];
      add_to_point(by.in_box, sum_of_lanes(point_changes_(i, 0) * value), share.slopes);
    }
  }
  return by;
}

Padded SampledIntegrals::interpolate(const Field& field, int batch,
                                     const std::vector<NodeShare>& shares) {
  const Space& space = field.space();
  Padded sum = {};
  for (const NodeShare& share : shares)
    add_to_node(sum.data(), 1, 0, share.weight,
                read_padded(field[batch], space.dimension(), space.nodes_per_cell(), share.node));
  return sum;
}

bool SampledIntegrals::is_lifted(const Site& site, const Field& state) const {
  if (!lifts_points_ || site.linear_shares.empty()) return false;
  const Padded q = interpolate(state, site.batch, site.shares);
  const Pack factor =
      floor_factor<3>(interpolate(state, site.batch, site.linear_shares), q[0], q, broadcast(gas_));
  return any_lane((factor < 1) & (site.measure > 0));
}

Padded SampledIntegrals::state_at(const Site& site, const Field& state) const {
  const Padded q = interpolate(state, site.batch, site.shares);
  if (!is_lifted(site, state)) return q;
  return lifted_towards<3>(interpolate(state, site.batch, site.linear_shares), q, broadcast(gas_));
}

Padded SampledIntegrals::tangent_at(const Site& site, const Field& state, const Tangent& change,
                                    const Point& shift) const {
  const auto tangent = [&](const std::vector<NodeShare>& shares) {
    Padded sum = interpolate(change.state, site.batch, shares);
    if (shift != Point{})
      add_to_node(sum.data(), 1, 0, 1.0,
                  interpolate(state, site.batch, shares_along(shares, shift)));
    return sum;
  };
  if (!is_lifted(site, state)) return tangent(site.shares);
  const auto duals = [&](const std::vector<NodeShare>& shares) {
    return with_tangents(interpolate(state, site.batch, shares), tangent(shares));
  };
  return tangents_of(lifted_towards<3>(duals(site.linear_shares), duals(site.shares),
                                       broadcast(gas_, change.gas())));
}

Point SampledIntegrals::spread(const Site& site, const Field& state, Padded by_state,
                               Accumulator& sums) const {
  Point by_shift = {};
  const auto add = [&](const std::vector<NodeShare>& shares, const Padded& derivatives) {
    for (const NodeShare& share : shares) {
      sums.add_to_state(site.batch, share.node, scaled(share.weight, derivatives));
      if (!site.motion || !sums.by_metrics()) continue;
      const Pack by_weight =
          sum_of_products(derivatives, read_padded(state, site.batch, share.node));
      add_to_point(by_shift, sum_of_lanes(site.measure > 0 ? by_weight : Pack{}), share.slopes);
    }
  };
  if (!is_lifted(site, state)) {
    add(site.shares, by_state);
    return by_shift;
  }
  const auto product = [&](const auto& linear, const auto& q, const auto& parameters) {
    const auto lifted = lifted_towards<3>(linear, q, Gas<Dual<Pack>>{parameters});
    return choose(site.measure > 0, sum_of_products(lifted, by_state), Dual<Pack>{});
  };
  const auto [by_linear, by_polynomial, by_parameters] =
      gradient_of(product, interpolate(state, site.batch, site.linear_shares),
                  interpolate(state, site.batch, site.shares), broadcast(gas_).parameters);
  add(site.linear_shares, by_linear);
  add(site.shares, by_polynomial);
  sums.add_to_gas(by_parameters);
  return by_shift;
}

}  // namespace igrad
