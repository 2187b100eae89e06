#include "state/derived_fields.hpp"

#include "physics/model.hpp"
#include "state/pointwise.hpp"

namespace igrad {
namespace {

Field like(const Field& state, const auto& value_at) {
  Field field(state.space(), state.components());
  for (int batch = 0; batch < state.space().batch_count(); ++batch) {
    for (int node = 0; node < state.space().nodes_per_cell(); ++node) {
      add_padded(field, batch, node, 1, value_at(read_padded(state, batch, node), batch, node));
    }
  }
  return field;
}

}  // namespace

Field primitive_state(const Field& state, const GasParameters<double>& gas) {
  return like(state, [&](const Padded& q, int /*batch*/, int /*node*/) {
    return primitives_of(FlowPoint<Pack, 3>(q, broadcast(gas)));
  });
}

Field primitive_tangent(const Field& state, const GasParameters<double>& gas, const Field& tangent,
                        const GasParameters<double>& gas_tangent) {
  return like(state, [&](const Padded& q, int batch, int node) {
    return tangents_of(primitives_of(FlowPoint<Dual<Pack>, 3>(
        with_tangents(q, read_padded(tangent, batch, node)), broadcast(gas, gas_tangent))));
  });
}

Field primitive_gradient(const Field& state, const GasParameters<double>& gas,
                         const Field& adjoint) {
  return like(state, [&](const Padded& q, int batch, int node) {
    GasParameters<Pack> by_gas = {};
    return primitive_adjoint(primitives_of(FlowPoint<Pack, 3>(q, broadcast(gas))), broadcast(gas),
                             read_padded(adjoint, batch, node), by_gas);
  });
}

Field per_volume(const Field& adjoint) {
  return like(adjoint, [&](Padded values, int batch, int node) {
    for (Pack& value : values) value /= adjoint.space().area(batch, node);
    return values;
  });
}

}  // namespace igrad
