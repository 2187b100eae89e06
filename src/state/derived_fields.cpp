#include "state/derived_fields.hpp"

#include "state/state_function.hpp"

namespace igrad {
namespace {

Field like(const Field& state, const auto& values_in) {
  const Space& space = state.space();
  Field field(space, state.components());
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    const Pack* values = values_in(batch);
    for (Index i = 0; i < field.view().batch_size; ++i)
      field[batch][i] = space.occupied(batch) > 0 ? values[i] : Pack{};
  }
  return field;
}

StateFunction to_primitives(const Case& setup, const Field& state) {
  return {setup, primitive_state(setup, state_of_variables(setup)), state.space().nodes_per_cell()};
}

}  // namespace

Field primitive_state(const Case& setup, const Field& state) {
  StateFunction function = to_primitives(setup, state);
  return like(state, [&](int batch) { return function.values(state[batch]); });
}

Field primitive_tangent(const Case& setup, const Field& state, const Field& tangent,
                        const ParameterVector& direction) {
  StateFunction function = to_primitives(setup, state);
  return like(state, [&](int batch) {
    return function.tangents(state[batch], tangent[batch], direction.parameters);
  });
}

Field conserved_gradient(const Case& setup, const Field& state, const Field& by_primitives,
                         ParameterVector& gradient) {
  StateFunction function = to_primitives(setup, state);
  Field seeds = copy_of(by_primitives);
  seeds.multiply_by_masses();
  for (int batch = 0; batch < state.space().batch_count(); ++batch)
    function.pull_back(state[batch], seeds[batch], gradient.parameters);
  return like(
      state, [&](int batch) { return function.pull_back(state[batch], by_primitives[batch], {}); });
}

Field primitive_gradient(const Case& setup, const Field& state, const Field& adjoint,
                         unsigned partial_densities) {
  StateFunction primitives = to_primitives(setup, state);
  const GivenForm form = {.partial_densities = partial_densities, .share_slack = {}};
  StateFunction conserved(
      setup, conserved_state(setup, completed_state(setup, state_of_variables(setup), form)),
      state.space().nodes_per_cell());
  return like(state, [&](int batch) {
    return conserved.pull_back(primitives.values(state[batch]), adjoint[batch], {});
  });
}

Field per_volume(const Field& adjoint) {
  const int nodes = adjoint.space().nodes_per_cell();
  std::vector<Pack> values(adjoint.view().batch_size);
  return like(adjoint, [&](int batch) {
    for (int i = 0; i < std::ssize(values); ++i)
      values[i] = adjoint[batch][i] / adjoint.space().area(batch, i % nodes);
    return values.data();
  });
}

}  // namespace igrad
