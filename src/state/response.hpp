#pragma once

#include "case/case.hpp"
#include "state/pointwise.hpp"

namespace igrad {

/// The most that a function changes, to first order, if each conserved variable changes by its own
/// size. `by_state` holds the function's derivatives. The momentum's size counts sound as motion.
inline Pack response_to(const Padded& q, const Padded& by_state) {
  return abs(by_state[0]) * q[0] +
         (abs(by_state[1]) + abs(by_state[2]) + abs(by_state[3])) * sqrt(q[0] * abs(q.back())) +
         abs(by_state.back() * q.back());
}

/// The sum of the sizes of the carried components at a node, with one weight for the shares of the
/// volume and one for the masses. `values` is laid out as in a field.
inline Pack carried_size(const Case& setup, const Pack* values, int nodes, int node, Pack of_shares,
                         Pack of_masses) {
  Pack sum = {};
  for (int i = 0; i < setup.composition.count(); ++i) {
    sum += abs(values[Index{setup.first_carried() + i} * nodes + node]) *
           (setup.composition.is_share(i) ? of_shares : of_masses);
  }
  return sum;
}

/// The same for all components, at a node of states and derivatives that are laid out as in a
/// field.
inline Pack response_to(const Case& setup, const Pack* states, const Pack* by_states, int nodes,
                        int node) {
  const int dimension = setup.box.dimension;
  return response_to(read_padded(states, dimension, nodes, node),
                     read_padded(by_states, dimension, nodes, node)) +
         carried_size(setup, by_states, nodes, node, broadcast(1), states[node]);
}

/// The sum of that over the cells and nodes of a batch.
inline double response_in(const Case& setup, const Field& state, int batch, const Pack* by_states) {
  const Space& space = state.space();
  Pack sum = {};
  for (int node = 0; node < space.nodes_per_cell(); ++node)
    sum += response_to(setup, state[batch], by_states, space.nodes_per_cell(), node);
  return sum_of_lanes(space.occupied(batch) > 0 ? sum : Pack{});
}

/// Each node's response_to() an L2 gradient, as a function of batch and node.
inline auto responses_of(const Case& setup, const Field& gradient, const Field& state) {
  return [&setup, &gradient, &state](int batch, int node) {
    prefetch_ahead(state, batch, node);
    prefetch_ahead(gradient, batch, node);
    return state.space().mass(batch, node) *
           response_to(setup, state[batch], gradient[batch], state.space().nodes_per_cell(), node);
  };
}

/// This rank's share of the sum of value_at(batch, node).
double sum_over_nodes(const Space& space, const auto& value_at) {
  Pack sum = {};
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    for (int node = 0; node < space.nodes_per_cell(); ++node)
      sum += space.occupied(batch) > 0 ? value_at(batch, node) : Pack{};
  }
  return sum_of_lanes(sum);
}

/// Each node's share of a tangent's L1 norm, relative to the state's total mass and energy.
inline auto sizes_of(const Case& setup, const Field& tangent, const Field& state,
                     const Conserved<double, 3>& totals) {
  const Padded inverses = {
      broadcast(1 / totals[0]), {}, {}, {}, broadcast(1 / std::abs(totals.back()))};
  return [&setup, &tangent, &state, inverses](int batch, int node) {
    Pack size = response_to(inverses, read_padded(tangent, batch, node));
    if (setup.composition.count() > 0) {
      size += carried_size(setup, tangent[batch], tangent.space().nodes_per_cell(), node,
                           state[batch][node] * inverses.front(), inverses.front());
    }
    return tangent.space().volume(batch, node) * size;
  };
}

/// Each node's share of the size of what is fed into a tangent. A change of cold or light gas may
/// be small beside the totals and still steer the flow. So it is taken relative to the state or the
/// heat at its own node, and weighted by the node's shares of the mass and of the energy.
inline auto relative_sizes_of(const Case& setup, const Field& tangent, const Field& state,
                              const Conserved<double, 3>& totals) {
  return [&setup, &tangent, &state, totals](int batch, int node) {
    const Padded q = read_padded(state, batch, node);
    const Padded change = read_padded(tangent, batch, node);
    const Padded inverses = {1.0 / q[0], {}, {}, {}, 1.0 / abs(q.back())};
    Pack heat = q.back();
    Pack heating = change.back();
    for (int c = 1; c <= 3; ++c) {
      const Pack velocity = q[c] / q[0];
      heat -= 0.5 * velocity * q[c];
      heating -= velocity * (change[c] - 0.5 * velocity * change[0]);
    }
    return state.space().volume(batch, node) * 0.5 *
           (q[0] / totals[0] + abs(q.back() / totals.back())) *
           (max(response_to(inverses, change), abs(heating / heat)) +
            carried_size(setup, tangent[batch], state.space().nodes_per_cell(), node, broadcast(1),
                         inverses.front()));
  };
}

}  // namespace igrad
