#include "problem/initial/initial_state.hpp"

#include "base/parallel.hpp"
#include "base/timer.hpp"
#include "case/boundary_map.hpp"
#include "dg/smoothing/smoother.hpp"
#include "physics/layout.hpp"
#include "problem/initial/initial_lattice.hpp"

namespace igrad {
namespace {

/// The initial state's two steps: the cells' own values, and their smoothing if there is any.
struct Recipe {
  Recipe(const Case& setup, const Space& space)
      : width(setup.smoothing.value(setup.parameter_values)), sides(setup) {
    const auto is_wall = [this](const Quadrant& place, int face) {
      return sides.at(place.ancestor(0).index, face).type == BoundaryCondition::Type::wall;
    };
    using Sampling = InitialCells::Sampling;
    if (setup.follows_initial_jumps()) {
      cells = std::make_unique<InitialLattice>(setup, space);
      smoother.emplace(space, width, InitialCells::lattice_parts(space), is_wall);
      return;
    }
    cells =
        std::make_unique<InitialCells>(setup, space, width > 0 ? Sampling::means : Sampling::nodes);
    if (width > 0) smoother.emplace(space, width, 0, is_wall);
  }

  /// The field must be zero.
  void fill(Field& field, const Smoother::Read& read) const {
    if (smoother) return smoother->add_smoothed(read, field);
    const Space& space = field.space();
    std::vector<double> buffer(field.view().batch_size);
    for (int cell = 0; cell < std::ssize(space.mesh().cells()); ++cell) {
      read(space.mesh().cells()[cell], buffer);
      field.write_cell(cell, buffer);
    }
  }

  void pull_back(const Field& seeds, const Smoother::Take& take) const {
    if (smoother) return smoother->pull_back(seeds, take);
    const Space& space = seeds.space();
    std::vector<double> buffer(seeds.view().batch_size);
    for (int cell = 0; cell < std::ssize(space.mesh().cells()); ++cell) {
      seeds.read_cell(cell, buffer);
      take(space.mesh().cells()[cell], buffer);
    }
  }

  Smoother::Read values() {
    return
        [this](const Quadrant& place, std::span<double> result) { cells->values(place, result); };
  }

  double width;
  BoundaryMap sides;
  std::unique_ptr<InitialValues> cells;
  std::optional<Smoother> smoother;
};

void pull_back_width(const Case& setup, Recipe& recipe, const Field& seeds,
                     ParameterVector& gradient) {
  // Under a symmetry, a derivative by the width has been refused.
  if (!recipe.smoother || setup.smoothing.parameters().empty() || seeds.space().is_radial()) return;
  Field by_width(seeds.space(), seeds.components());
  recipe.smoother->add_width_derivative(recipe.values(), 1, by_width);
  Pack sum = {};
  for (std::size_t i = 0; i < seeds.packs().size(); ++i)
    sum += seeds.packs()[i] * by_width.packs()[i];
  const double seed = sum_of_lanes(sum);
  Program({setup.smoothing})
      .pull_back({.parameters = setup.parameter_values}, std::array{&seed}, gradient.parameters,
                 {});
}

}  // namespace

Field initial_state(const Case& setup, const Space& space) {
  const ScopedPhase phase(Phase::expressions);
  Field state(space, component_count(space.dimension()));
  collectively(space.comm(), [&] {
    Recipe recipe(setup, space);
    recipe.fill(state, recipe.values());
  });
  state.fill_vacant_lanes();
  return state;
}

Field initial_tangent(const Case& setup, const Space& space, const ParameterVector& direction) {
  const ScopedPhase phase(Phase::expressions);
  double widening = 0;
  Program({setup.smoothing})
      .push_forward({.parameters = setup.parameter_values}, direction.parameters, {},
                    std::array{&widening});
  Field tangent(space, component_count(space.dimension()));
  collectively(space.comm(), [&] {
    Recipe recipe(setup, space);
    recipe.fill(tangent, [&](const Quadrant& place, std::span<double> result) {
      recipe.cells->tangents(place, direction, result);
    });
    if (recipe.smoother && widening != 0) {
      recipe.smoother->add_width_derivative(recipe.values(), widening, tangent);
    }
  });
  return tangent;
}

void pull_back_initial_state(const Case& setup, const Field& adjoint, ParameterVector& gradient) {
  const ScopedPhase phase(Phase::expressions);
  collectively(adjoint.space().comm(), [&] {
    Recipe recipe(setup, adjoint.space());
    Field seeds(adjoint.space(), adjoint.components());
    seeds.copy_from(adjoint);
    seeds.multiply_by_masses();
    recipe.pull_back(seeds, [&](const Quadrant& place, std::span<const double> own) {
      recipe.cells->pull_back(place, own, gradient);
    });
    pull_back_width(setup, recipe, seeds, gradient);
  });
}

}  // namespace igrad
