#pragma once

#include "state/pointwise.hpp"

namespace igrad {

/// The most that a function changes, to first order, if each conserved variable changes by its own
/// size. `by_state` holds the function's derivatives. The momentum's size counts sound as motion.
inline Pack response_to(const Padded& q, const Padded& by_state) {
  return abs(by_state[0]) * q[0] +
         (abs(by_state[1]) + abs(by_state[2]) + abs(by_state[3])) * sqrt(q[0] * q.back()) +
         abs(by_state.back()) * q.back();
}

/// Each node's response_to() an L2 gradient, as a function of batch and node.
inline auto responses_of(const Field& gradient, const Field& state) {
  return [&gradient, &state](int batch, int node) {
    return state.space().mass(batch, node) *
           response_to(read_padded(state, batch, node), read_padded(gradient, batch, node));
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
inline auto sizes_of(const Field& tangent, const Conserved<double, 3>& totals) {
  const Padded inverses = {broadcast(1 / totals[0]), {}, {}, {}, broadcast(1 / totals.back())};
  return [&tangent, inverses](int batch, int node) {
    return tangent.space().volume(batch, node) *
           response_to(inverses, read_padded(tangent, batch, node));
  };
}

/// Each node's share of the size of what is fed into a tangent. A change of cold or light gas may
/// be small beside the totals and still steer the flow. So it is taken relative to the state or the
/// heat at its own node, and weighted by the node's shares of the mass and of the energy.
inline auto relative_sizes_of(const Field& tangent, const Field& state,
                              const Conserved<double, 3>& totals) {
  return [&tangent, &state, totals](int batch, int node) {
    const Padded q = read_padded(state, batch, node);
    const Padded change = read_padded(tangent, batch, node);
    const Padded inverses = {1.0 / q[0], {}, {}, {}, 1.0 / q.back()};
    Pack heat = q.back();
    Pack heating = change.back();
    for (int c = 1; c <= 3; ++c) {
      const Pack velocity = q[c] / q[0];
      heat -= 0.5 * velocity * q[c];
      heating -= velocity * (change[c] - 0.5 * velocity * change[0]);
    }
    return state.space().volume(batch, node) * 0.5 * (q[0] / totals[0] + q.back() / totals.back()) *
           max(response_to(inverses, change), abs(heating) / heat);
  };
}

}  // namespace igrad
