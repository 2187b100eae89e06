#include "time/regrid.hpp"

#include "flow/stabilisation/stabiliser.hpp"

namespace igrad {
namespace {

Stabiliser floor_before(const Equations& from) {
  return {from.setup, from.space, Stabiliser::Interpolated::below_finest_level};
}

/// The state on the new mesh, before the second floor.
Field transferred(const Regrid& regrid, const Transfer& transfer) {
  Field lifted = regrid.from->make_state();
  lifted.copy_from(regrid.state);
  if (regrid.from->terms.find<Stabiliser>() != nullptr)
    floor_before(*regrid.from).stabilise(lifted, 0);
  Field result = transfer(lifted);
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
                     const GasParameters<double>& gas_tangent, Field& tangent) const {
  const auto* floor = to.terms.find<Stabiliser>();
  if (floor != nullptr) floor_before(*from).push_forward(state, 0, gas_tangent, tangent);
  tangent = transfer(tangent);
  if (floor != nullptr) floor->push_forward(transferred(*this, transfer), 0, gas_tangent, tangent);
}

void Regrid::adjoint(const Transfer& transfer, const Equations& to, Field& adjoint,
                     ParameterVector& gradient) const {
  const auto* floor = to.terms.find<Stabiliser>();
  if (floor != nullptr)
    gradient.add_to_gas(floor->pull_back(transferred(*this, transfer), 0, adjoint));
  adjoint = Transfer(to.space, from->space)(adjoint, Transfer::Kind::adjoint);
  if (floor != nullptr) gradient.add_to_gas(floor_before(*from).pull_back(state, 0, adjoint));
}

}  // namespace igrad
