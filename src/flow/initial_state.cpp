#include "flow/initial_state.hpp"

#include <cmath>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "base/timer.hpp"
#include "flow/pointwise.hpp"
#include "flow/survey.hpp"
#include "physics/euler_adjoint.hpp"

namespace igrad {
namespace {

/// The initial density, velocity and pressure, one batch at a time.
class Primitives {
 public:
  Primitives(const Case& setup, const Space& space)
      : program(setup.initial),
        derivatives(space, space.dimension() + 2),
        space_(space),
        points_(space, setup.parameter_values),
        values_(space, space.dimension() + 2) {}

  Points evaluate(int batch) {
    const Points points = points_.at(batch, 0);
    program.evaluate(points, values_.addresses());
    return points;
  }

  Padded value_at(int node) { return read(values_, node); }
  Padded derivative_at(int node) { return read(derivatives, node); }

  Program program;
  BatchRows derivatives;

 private:
  Padded read(BatchRows& rows, int node) const {
    return read_padded(rows.data(), space_.dimension(), space_.nodes_per_cell(), node);
  }

  const Space& space_;
  BatchPoints points_;
  BatchRows values_;
};

void require_admissible(const Case& setup, const Field& state, const GasParameters<double>& gas) {
  collectively(state.space().comm(), [&] {
    const std::optional<BadNode> bad = find_bad_node(state, gas);
    if (!bad) return;
    const std::string place = describe(bad->position, setup.box.dimension);
    if (!(bad->density > 0 && std::isfinite(bad->density))) {
      fail(ErrorKind::bad_input, "{} is {:.6g} at {}; it must be positive and finite",
           setup.where("initial.density"), bad->density, place);
    }
    if (!std::isfinite(bad->speed)) {
      fail(ErrorKind::bad_input, "{} is not finite at {}; correct its expression",
           setup.where("initial.velocity"), place);
    }
    fail(ErrorKind::bad_input, "{} is {:.6g} at {}; it must be finite and {}",
         setup.where("initial.pressure"), bad->pressure, place,
         setup.p_inf.constant() == 0 ? "positive" : "above -gas.p_inf");
  });
}

}  // namespace

Field initial_state(const Case& setup, const Space& space) {
  const ScopedPhase phase(Phase::expressions);
  const GasParameters<double> gas = coefficients_of(setup).gas;
  Primitives primitives(setup, space);
  Field state(space, space.dimension() + 2);
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    primitives.evaluate(batch);
    for (int node = 0; node < space.nodes_per_cell(); ++node) {
      write_padded(state, batch, node, conserved_from(primitives.value_at(node), broadcast(gas)));
    }
  }
  require_admissible(setup, state, gas);
  return state;
}

Field initial_tangent(const Case& setup, const Space& space, const ParameterVector& direction) {
  const ScopedPhase phase(Phase::expressions);
  const auto gas = broadcast(coefficients_of(setup).gas, direction.coefficients.gas);
  Primitives primitives(setup, space);
  Field tangent(space, space.dimension() + 2);
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    primitives.program.push_forward(primitives.evaluate(batch), direction.parameters, {},
                                    primitives.derivatives.addresses());
    for (int node = 0; node < space.nodes_per_cell(); ++node) {
      const auto dual = with_tangents(primitives.value_at(node), primitives.derivative_at(node));
      add_padded(tangent, batch, node, 1, tangents_of(conserved_from(dual, gas)));
    }
  }
  return tangent;
}

void pull_back_initial_state(const Case& setup, const Field& adjoint, ParameterVector& gradient) {
  const ScopedPhase phase(Phase::expressions);
  const Space& space = adjoint.space();
  const Gas<Pack> gas = broadcast(coefficients_of(setup).gas);
  Primitives primitives(setup, space);
  GasParameters<Pack> by_gas = {};
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    const Points points = primitives.evaluate(batch);
    for (int node = 0; node < space.nodes_per_cell(); ++node) {
      Padded by_state = read_padded(adjoint, batch, node);
      for (Pack& entry : by_state) entry *= mass_of(space, batch, node);
      write_padded(primitives.derivatives.data(), space.dimension(), space.nodes_per_cell(), node,
                   primitive_adjoint(primitives.value_at(node), gas, by_state, by_gas));
    }
    primitives.program.pull_back(points, primitives.derivatives.inputs(), gradient.parameters, {});
  }
  gradient.add_to_gas(by_gas);
}

}  // namespace igrad
