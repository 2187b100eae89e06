#include "study/sweeps/flow_summary.hpp"

#include "base/parallel.hpp"
#include "flow/boundary/boundary_checks.hpp"
#include "flow/viscous/wall_warnings.hpp"

namespace igrad {

Summary::Totals totals_of(const StateStatistics& statistics, int dimension) {
  const auto& totals = statistics.totals;
  return {totals.front(), {&totals[1], &totals[1 + dimension]}, totals.back()};
}

Summary summary_of(Flow& flow, bool is_complete) {
  const Case& setup = flow.setup();
  const Space& space = flow.state().space();
  Summary summary;
  if (setup.objective && is_complete) {
    const Objective objective = flow.objective();
    summary.objective = objective.value;
    summary.integrals = objective.integrals;
    for (const Output& output : setup.objective->outputs)
      summary.outputs.emplace_back(output.name, objective.of(setup, output).value);
  }
  if (is_complete) {
    const Snapshot last = {flow.time(), &flow.state()};
    summary.warnings = boundary_warnings(*flow.equations(), last);
    std::ranges::move(wall_warnings(*flow.equations(), last), std::back_inserter(summary.warnings));
  }
  summary.steps = flow.step();
  summary.cells = space.mesh().global_cell_count();
  summary.nodes = space.global_node_count();
  summary.ranks = size_of(space.comm());
  summary.performance = Summary::Performance();
  return summary;
}

}  // namespace igrad
