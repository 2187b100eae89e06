#include "time/regrid.hpp"

namespace igrad {
namespace {

Stabiliser floor_before(const Equations& from) {
  return {from.setup, from.space, Stabiliser::Interpolated::below_finest_level};
}

/// What the second floor is given.
Field transferred(const Regrid& regrid, const Transfer& transfer) {
  Field lifted = regrid.from->make_state();
  lifted.copy_from(regrid.state);
  if (regrid.from->stabiliser) floor_before(*regrid.from).apply(lifted, 0);
  Field result = transfer(lifted);
  result.fill_vacant_lanes();
  return result;
}

}  // namespace

Field Regrid::apply(const Transfer& transfer, const Equations& to) const {
  Field result = transferred(*this, transfer);
  if (to.stabiliser) to.stabiliser->apply(result, 0);
  result.fill_vacant_lanes();
  return result;
}

void Regrid::tangent(const Transfer& transfer, const Equations& to,
                     const GasParameters<double>& gas_tangent, Field& tangent) const {
  if (to.stabiliser) floor_before(*from).tangent(state, 0, gas_tangent, tangent);
  tangent = transfer(tangent);
  if (to.stabiliser) to.stabiliser->tangent(transferred(*this, transfer), 0, gas_tangent, tangent);
}

void Regrid::adjoint(const Transfer& transfer, const Equations& to, Field& adjoint,
                     ParameterVector& gradient) const {
  if (to.stabiliser)
    gradient.add_to_gas(1, to.stabiliser->adjoint(transferred(*this, transfer), 0, adjoint));
  adjoint = Transfer(to.space, from->space)(adjoint, Transfer::Kind::adjoint);
  if (to.stabiliser) gradient.add_to_gas(1, floor_before(*from).adjoint(state, 0, adjoint));
}

}  // namespace igrad
