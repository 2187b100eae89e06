#include "study/optimize/field_metric.hpp"

#include <cmath>

#include "elliptic/sip_solver.hpp"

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

}  // namespace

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

}  // namespace igrad
