#include "study/resources/footprint.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"
#include "dg/layout/batching.hpp"
#include "elliptic/guess.hpp"
#include "elliptic/seam_modes.hpp"
#include "mesh/brick.hpp"
#include "physics/layout.hpp"
#include "state/coefficients.hpp"
#include "time/stability.hpp"

namespace igrad {

std::optional<double> padded_cells_of(const FlowStepper& flow) {
  if (flow.setup().refine.levels == 0) return std::nullopt;
  return static_cast<double>(flow.meshes().most_padded_cells());
}

double most_cells(const Case& setup) {
  return std::ldexp(static_cast<double>(setup.box.cell_count()),
                    setup.box.dimension * setup.refine.levels);
}

Footprint::Footprint(const FlowStepper& stepper)
    : Footprint(stepper.setup(), size_of(stepper.state().space().comm()),
                padded_cells_of(stepper)) {}

Footprint::Footprint(const Case& setup, int ranks, std::optional<double> padded_cells) {
  const int dimension = setup.box.dimension;
  const std::array<int, 3> tile = tile_of(setup.box);
  double cells = 1;
  for (int axis = 0; axis < 3; ++axis) {
    cells *= std::ceil(1.0 * setup.box.cells[axis] / tile[axis]) * tile[axis];
  }
  if (setup.box.solid) {
    cells *= static_cast<double>(setup.box.cell_count()) / setup.box.cells[0] / setup.box.cells[1] /
             setup.box.cells[2];
  }
  cells = padded_cells.value_or(cells);
  padded_nodes = cells * std::pow(setup.degree + 1, dimension);

  const Scheme scheme = Scheme::named(setup.time.scheme);
  const std::vector<int> buffers = scheme.buffers();
  const double state = 8 * component_count(dimension) * padded_nodes;
  const double scalar = coefficients_of(setup).alpha > 0 ? 8 * padded_nodes : 0;
  const double stepping = state * (1 + *std::max_element(buffers.begin(), buffers.end()));
  const double guesses = scheme.stage_count() * scalar * (1 + Guess::configured_order() / 2.0);
  const double coarse_space = 120 * std::pow(3, dimension) * cells;
  const double seams = 14.0 * seam_mode_count(dimension, setup.degree + 1) * cells;
  const double solver = scalar > 0 ? 5 * scalar + coarse_space + seams : 0;
  const ObjectiveSettings objective = setup.objective.value_or(ObjectiveSettings());
  const double steady_parts = 8 * padded_nodes *
                              (BatchPoints::parts_to_keep(Program(setup.forcing), dimension) +
                               Integrals::parts_to_keep(objective.running, dimension) +
                               Integrals::parts_to_keep(objective.peak, dimension));
  const double output = state;

  const double robust = setup.is_robust() ? state : 0;
  const bool may_halve = !setup.time.steps && (setup.is_robust() || setup.is_driven());
  const double stabilising = (may_halve ? state : 0) + (setup.is_robust() ? scalar : 0);

  const double radial = setup.box.radial_power > 0 ? state + 8 * padded_nodes + scalar : 0;
  flow = stepping + radial + stabilising + guesses + solver + steady_parts + output + 300 * cells +
         ranks * replicated_bytes(setup.box);
  slot = state + guesses;
  // Writing a restart file sets one state aside.
  const double adjoints = 1 + static_cast<double>(objective.outputs.size());
  adjoint = adjoints * (stepping + robust + guesses + (1 + dimension * dimension) * scalar) + slot;
  tangent = state + guesses;
  tape_entry = scheme.stage_count() * (state + scalar);
  if (setup.refine.is_dynamic()) {
    // A tape keeps the equations of each mesh that it spans.
    const auto interval = regrid_interval(setup, stability_limit(scheme, setup.degree));
    const double mesh = 300 * cells + ranks * forest_bytes(setup.box);
    tape_entry += (solver + steady_parts + mesh + robust) / static_cast<double>(interval);
  }
}

}  // namespace igrad
