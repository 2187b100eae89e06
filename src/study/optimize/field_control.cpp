#include "study/optimize/field_control.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/parallel.hpp"
#include "case/gas/state_expressions.hpp"
#include "dg/field_source.hpp"
#include "elliptic/sip_solver.hpp"
#include "physics/gas.hpp"
#include "physics/layout.hpp"
#include "state/coefficients.hpp"
#include "study/run/node_values.hpp"

namespace igrad {
namespace {

/// Applies (1 - length^2 Laplacian)^-1 to the field.
Field screened(const Field& field, double length) {
  constexpr double tolerance = 1e-12;
  const Space& space = field.space();
  Field unit_density(space, 1);
  unit_density.fill(1);
  // Under a symmetry the operator is weighted by the area. The metric is not, so this cancels it.
  for (int batch = 0; space.is_radial() && batch < space.batch_count(); ++batch) {
    for (int node = 0; node < space.nodes_per_cell(); ++node)
      unit_density[batch][node] = space.relative_area(batch, node);
  }
  Field b(space, 1);
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    for (int node = 0; node < space.nodes_per_cell(); ++node) {
      b[batch][node] = space.node_weights()[node] * space.relative_mass(batch) * field[batch][node];
    }
  }
  SipOperator sip(space, length * length);
  sip.set_density(unit_density);
  Field solution(space, 1);
  SipSolver(sip, tolerance).solve(b, solution);
  return solution;
}

/// About the inverse of the largest wave number that the mesh holds.
double finest_length(const Space& space) {
  return space.mesh().box().smallest_cell_width() / penalty(space.degree() + 1);
}

/// Applies (1 - length^2 Laplacian)^(-1/2), which is self-adjoint in L2, to a scalar field. The H1
/// norm of the result is the L2 norm of the field, so an optimiser of the field works in H1.
///
/// The operator is a fixed sum of elliptic solves, from
///   (1 + k^2)^(-1/2) = 2/pi * integral over s > 0 of  sech(s) / (1 + k^2 sech(s)^2).
/// The quadrature's error changes the inner product by a few percent, but no derivative.
Field inverse_root_of_h1(const Field& field, double length) {
  constexpr double spacing = 1.5;
  const auto sech_at = [](int term) { return 1 / std::cosh((term + 0.5) * spacing); };
  double total = 0;
  for (int term = 0; term < 30; ++term) total += sech_at(term);

  Field result(field.space(), 1);
  double rest = 1;
  // The terms whose lengths are too short for the mesh act as the identity, and make up `rest`.
  for (int term = 0; length * sech_at(term) > finest_length(field.space()) / 2; ++term) {
    result.add(sech_at(term) / total, screened(field, length * sech_at(term)));
    rest -= sech_at(term) / total;
  }
  result.add(rest, field);
  return result;
}

}  // namespace

FieldControl::FieldControl(MPI_Comm comm, const Case& setup)
    : space_(std::make_shared<Mesh>(comm, setup.box), setup.degree),
      length_(setup.optimize.length),
      state_components_(setup.state_components()),
      masses_(node_masses(space_)),
      start_(initial_primitives(setup, space_)) {
  const int dimension = space_.dimension();
  for (int axis = 0; axis < dimension; ++axis) volume_ *= setup.box.size[axis];
  if (setup.box.solid) volume_ = sum_over_ranks(comm, std::reduce(masses_.begin(), masses_.end()));
  const std::vector<double> totals = integrals_of(field_of(space_, state_components_, start_));
  const double density = totals.front() / volume_;
  StateExpressions mean;
  for (const double total : totals) mean.emplace_back(total / volume_);
  std::fill_n(&mean[momentum_component(0)], dimension, 0.0);
  const double modulus =
      bulk_modulus_of(setup, conserved_state(setup, mean)).value(setup.parameter_values);

  const auto add = [&](Quantity quantity, double scale) {
    const std::vector<std::string>& names = setup.optimize.fields;
    if (std::find(names.begin(), names.end(), name_of(quantity)) == names.end()) return;
    for (int i = 0; i < (is_vector(quantity) ? dimension : 1); ++i) {
      components_.push_back({first_component_of(quantity, dimension) + i, scale});
    }
  };
  add(Quantity::density, density);
  add(Quantity::velocity, std::sqrt(modulus / density));
  add(Quantity::pressure, modulus);
}

std::size_t FieldControl::place(std::size_t node, std::size_t component,
                                std::size_t components) const {
  const std::size_t nodes = space_.nodes_per_cell();
  return (node / nodes * components + component) * nodes + node % nodes;
}

void FieldControl::apply(std::span<const double> variables, Case& setup) const {
  std::vector<double> state = start_;
  std::vector<double> change(masses_.size());
  for (std::size_t i = 0; i < components_.size(); ++i) {
    for (std::size_t node = 0; node < change.size(); ++node) {
      change[node] =
          variables[place(node, i, components_.size())] * std::sqrt(volume_ / masses_[node]);
    }
    change = node_values(inverse_root_of_h1(field_of(space_, 1, change), length_));
    for (std::size_t node = 0; node < change.size(); ++node) {
      state[place(node, components_[i].index, state_components_)] +=
          components_[i].scale * change[node];
    }
  }
  start_from(setup, space_, std::move(state), "optimize.field", all_primitive_quantities(setup));
}

void FieldControl::pull_back(std::span<const double> by_state,
                             std::span<double> by_variables) const {
  std::vector<double> gradient(masses_.size());
  for (std::size_t i = 0; i < components_.size(); ++i) {
    for (std::size_t node = 0; node < gradient.size(); ++node) {
      gradient[node] =
          by_state[place(node, components_[i].index, state_components_)] / masses_[node];
    }
    gradient = node_values(inverse_root_of_h1(field_of(space_, 1, gradient), length_));
    for (std::size_t node = 0; node < gradient.size(); ++node) {
      by_variables[place(node, i, components_.size())] =
          components_[i].scale * gradient[node] * std::sqrt(volume_ * masses_[node]);
    }
  }
}

}  // namespace igrad
