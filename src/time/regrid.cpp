#include "time/regrid.hpp"

#include "flow/stabilisation/stabiliser.hpp"

namespace igrad {
namespace {

Stabiliser floor_before(const Equations& from) {
  return {from.setup, from.space, Stabiliser::Interpolated::below_finest_level};
}

/// Calls change(batch, node, index in the batch) for every value of a state.
void for_each_value(const Field& state, const auto& change) {
  const int nodes = state.space().nodes_per_cell();
  for (int batch = 0; batch < state.space().batch_count(); ++batch) {
    for (int i = 0; i < state.view().batch_size; ++i) change(batch, i % nodes, i);
  }
}

/// Under a map, multiplies by the nodes' volumes, or divides by them. What is transferred is the
/// state times the volume, so that totals are conserved and a uniform state stays uniform.
void weigh(Field& field, bool divides = false) {
  if (!field.space().is_mapped()) return;
  const Metrics& metrics = field.space().metrics();
  for_each_value(field, [&](int batch, int node, int i) {
    field[batch][i] *= divides ? metrics.inverse_volume(batch, node) : metrics.volume(batch, node);
  });
}

/// Adds `sign` times the state times the tangent of the volume.
void add_growth(double sign, const Field& state, const Field& metrics_tangent, Field& tangent) {
  const MetricView moves(state.space(), &metrics_tangent);
  for_each_value(state, [&](int batch, int node, int i) {
    tangent[batch][i] += sign * moves.volume(batch, node) * state[batch][i];
  });
}

/// The transpose of add_growth().
void pull_back_growth(double sign, const Field& state, const Field& adjoint,
                      const MetricGradient& by_metrics) {
  if (!by_metrics) return;
  for_each_value(state, [&](int batch, int node, int i) {
    by_metrics.add_per_mass(batch, node, by_metrics.layout().volume(),
                            std::array{sign * state[batch][i] * adjoint[batch][i]});
  });
}

/// The state on the old mesh, after the first floor.
Field lifted_state(const Regrid& regrid) {
  Field lifted = regrid.from->make_state();
  lifted.copy_from(regrid.state);
  if (regrid.from->terms.find<Stabiliser>() != nullptr)
    floor_before(*regrid.from).stabilise(lifted, 0);
  return lifted;
}

/// The state on the new mesh, before the second floor.
Field transferred(const Regrid& regrid, const Transfer& transfer) {
  Field lifted = lifted_state(regrid);
  weigh(lifted);
  Field result = transfer(lifted);
  weigh(result, true);
  result.fill_vacant_lanes();
  return result;
}

}  // namespace

Field Regrid::apply(const Transfer& transfer, const Equations& to) const {
  Field result = transferred(*this, transfer);
  if (const auto* floor = to.terms.find<Stabiliser>()) floor->stabilise(result, 0);
  result.fill_vacant_lanes();
  return result;
}

void Regrid::tangent(const Transfer& transfer, const Equations& to,
                     const ParameterVector& direction,
                     const std::array<const Field*, 2>& metrics_tangents, Field& tangent) const {
  const auto* floor = to.terms.find<Stabiliser>();
  if (floor == nullptr) {
    tangent = transfer(tangent);
    return;
  }
  floor_before(*from).push_forward(state, 0, direction, tangent, metrics_tangents[0]);
  weigh(tangent);
  if (metrics_tangents[0] != nullptr)
    add_growth(1, lifted_state(*this), *metrics_tangents[0], tangent);
  tangent = transfer(tangent);
  const Field result = transferred(*this, transfer);
  if (metrics_tangents[1] != nullptr) add_growth(-1, result, *metrics_tangents[1], tangent);
  weigh(tangent, true);
  floor->push_forward(result, 0, direction, tangent, metrics_tangents[1]);
}

void Regrid::adjoint(const Transfer& transfer, const Equations& to, Field& adjoint,
                     Field* by_metrics, ParameterVector& gradient) const {
  const Transfer back(to.space, from->space);
  const auto* floor = to.terms.find<Stabiliser>();
  if (floor == nullptr) {
    adjoint = back(adjoint, Transfer::Kind::adjoint);
    return;
  }
  const Field result = transferred(*this, transfer);
  floor->pull_back(result, 0, adjoint, gradient, {by_metrics});
  weigh(adjoint, true);
  pull_back_growth(-1, result, adjoint, {by_metrics});
  adjoint = back(adjoint, Transfer::Kind::adjoint);
  if (by_metrics != nullptr) {
    *by_metrics = back(*by_metrics, Transfer::Kind::adjoint);
    pull_back_growth(1, lifted_state(*this), adjoint, {by_metrics});
  }
  weigh(adjoint);
  floor_before(*from).pull_back(state, 0, adjoint, gradient, {by_metrics});
}

}  // namespace igrad
