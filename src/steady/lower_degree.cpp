#include "steady/lower_degree.hpp"

#include <cmath>

#include "base/parallel.hpp"
#include "flow/stabilisation/stabiliser.hpp"
#include "state/node_vectors.hpp"

namespace igrad {
namespace {

Field interpolated_to(const Space& space, const Field& field) {
  const Space& from = field.space();
  const Matrix matrix = interpolation_between(from.basis().nodes, space.basis().nodes);
  const std::vector<const Matrix*> matrices(space.dimension(), &matrix);
  const std::size_t nodes = from.nodes_per_cell();
  Field result(space, field.components());
  std::vector<double> given(nodes * field.components());
  std::vector<double> values;
  for (int cell = 0; cell < std::ssize(space.mesh().cells()); ++cell) {
    field.read_cell(cell, given);
    values.clear();
    for (std::size_t first = 0; first < given.size(); first += nodes) {
      std::ranges::copy(apply_along_axes(matrices, std::span(given).subspan(first, nodes)),
                        std::back_inserter(values));
    }
    result.write_cell(cell, values);
  }
  result.fill_vacant_lanes();
  return result;
}

}  // namespace

std::unique_ptr<Case> rougher_case(MPI_Comm comm, const Case& setup, int degree,
                                   int missing_levels) {
  auto rough = std::make_unique<Case>(setup);
  rough->degree = degree;
  const double widening = std::ldexp((setup.degree + 1.0) / (degree + 1), missing_levels);
  rough->alpha = widening * widening * coefficients_of(setup).alpha;
  rough->objective.reset();
  rough->gauges.clear();
  rough->output = {};
  if (setup.map && setup.map->given) {
    const auto mesh = std::make_shared<Mesh>(comm, setup.box);
    const Space own(mesh, setup.degree);
    Field positions(own, own.dimension());
    setup.map->given->add_to(positions);
    rough->map->given =
        std::make_shared<NodeVectors>(interpolated_to(Space(mesh, degree), positions));
  }
  return rough;
}

bool has_sound_cells(const Space& space) {
  bool is_sound = true;
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    for (int node = 0; node < space.nodes_per_cell(); ++node)
      is_sound = is_sound && !any_lane(~(space.area(batch, node) > 0));
  }
  return min_over_ranks(space.comm(), is_sound ? 1 : 0) > 0;
}

Field state_in(const Equations& equations, const Field& state) {
  if (equations.space.degree() == state.space().degree()) {
    Field copy = equations.make_state();
    copy.copy_from(state);
    return copy;
  }
  const Stabiliser* floor = equations.terms.find<Stabiliser>();
  Field result = interpolated_to(equations.space, state);
  floor->stabilise(result, 0);
  result.fill_vacant_lanes();
  return result;
}

}  // namespace igrad
