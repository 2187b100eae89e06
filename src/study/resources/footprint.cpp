#include "study/resources/footprint.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"
#include "dg/layout/batching.hpp"
#include "dg/metrics.hpp"
#include "elliptic/guess.hpp"
#include "mesh/brick.hpp"

#include "state/coefficients.hpp"
#include "steady/linearisation.hpp"
#include "time/mesh_sequence.hpp"
#include "time/stability.hpp"

namespace igrad {
namespace {

/// An integral over time also keeps its latest integrand.
double extra_output_components(const Case& setup) {
  const OutputSettings& output = setup.output;
  const std::size_t vorticity = setup.box.dimension == 3 ? 3 : 1;
  return static_cast<double>(
      output.derived.size() + output.highest.size() + 2 * output.integrated.size() +
      (output.has_field("schlieren") ? 1 : 0) + (output.has_field("vorticity") ? vorticity : 0));
}

}  // namespace

std::optional<double> padded_cells_of(const Flow& flow) {
  if (flow.setup().refine.levels == 0) return std::nullopt;
  return static_cast<double>(flow.most_padded_cells());
}

double most_cells(const Case& setup) {
  return std::ldexp(static_cast<double>(setup.box.cell_count()),
                    setup.box.dimension * setup.refine.levels);
}

Footprint::Footprint(const Flow& own)
    : Footprint(own.setup(), size_of(own.state().space().comm()), padded_cells_of(own)) {}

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

  const RungeKutta scheme = RungeKutta::named(setup.time.scheme);
  const std::vector<int> buffers = scheme.buffers();
  const double state = 8 * setup.state_components() * padded_nodes;
  const double scalar = has_sigma(setup) ? 8 * padded_nodes : 0;
  const double stepping = state * (1 + *std::max_element(buffers.begin(), buffers.end()));
  const double guesses = scheme.stage_count() * scalar * (1 + Guess::configured_order() / 2.0);
  TermMemory terms;
  for (const TermKind& kind : term_kinds_of(setup)) {
    const TermMemory per_cell = kind.memory(setup);
    terms.flow += cells * per_cell.flow;
    terms.adjoint += cells * per_cell.adjoint;
  }
  const ObjectiveSettings objective = setup.objective.value_or(ObjectiveSettings());
  const double metrics =
      setup.map ? 8 * padded_nodes * MetricLayout{dimension, setup.map->has_area()}.count() : 0;
  const double equations = terms.flow + 300 * cells +
                           8 * padded_nodes *
                               (Integrals::parts_to_keep(objective.running, dimension) +
                                Integrals::parts_to_keep(objective.peak, dimension));
  const double output = state + 8 * padded_nodes * extra_output_components(setup);
  const double trial_step = setup.may_halve_steps() ? state : 0;

  flow = stepping + trial_step + guesses + equations + output + ranks * replicated_bytes(setup.box);
  slot = state + guesses;
  // Writing a restart file sets one state aside.
  const double adjoints = 1 + static_cast<double>(objective.outputs.size());
  const double moving_metrics = setup.has_shape_derivatives() ? metrics : 0;
  by_shape = adjoints * moving_metrics;
  adjoint = adjoints * (stepping + guesses + terms.adjoint) + slot;
  adjoint += moving_metrics;  // The derivatives by the shape are copied at the end.
  tangent = state + guesses + moving_metrics;
  tape_entry = scheme.stage_count() * (state + scalar);
  if (setup.steady) {
    flow += cells * Linearisation::bytes_per_cell(setup);
    slot = state;
    tape_entry = 0;
  } else if (setup.refine.is_dynamic()) {
    // A tape keeps the equations of each mesh that it spans, and a state from before each floor.
    const auto interval = regrid_interval(setup, stability_limit(scheme, setup.degree));
    const double regrid = setup.scheme.stabilises ? state : 0;
    tape_entry +=
        (equations + regrid + ranks * forest_bytes(setup.box)) / static_cast<double>(interval);
    // The records of fields keep the last mesh throughout the adjoint sweep.
    if (!setup.output.highest.empty() || !setup.output.integrated.empty()) adjoint += equations;
  }
}

}  // namespace igrad
