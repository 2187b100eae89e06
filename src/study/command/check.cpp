#include "study/command/check.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

#include "base/format_bytes.hpp"
#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "case/differentiable.hpp"
#include "case/solid.hpp"
#include "flow/boundary/boundary_checks.hpp"
#include "flow/viscous/diffusion_limit.hpp"
#include "igrad/error.hpp"
#include "problem/initial/initial_state.hpp"
#include "problem/mesh_limits.hpp"
#include "problem/objective/located_point.hpp"
#include "problem/objective/observations.hpp"
#include "problem/shape/mesh_quality.hpp"
#include "problem/shape/periodic_ends.hpp"
#include "problem/shape/valid_map.hpp"
#include "state/shape.hpp"
#include "state/statistics.hpp"
#include "study/preflight/requirements.hpp"
#include "study/preflight/warnings.hpp"
#include "study/resources/checkpoint_budget.hpp"
#include "study/resources/footprint.hpp"
#include "study/restart/restart_keeper.hpp"
#include "time/stability.hpp"

namespace igrad {
namespace {

/// The disk space of an unfinished gradient, counted in flow states: the kept states, two restart
/// files of the first sweep, and three files of the adjoint sweep with up to three states each.
constexpr double most_gradient_files = most_kept_states + 2 + 3 * 3;

double node_count(const Case& setup) {
  return static_cast<double>(setup.box.cell_count()) *
         std::pow(setup.degree + 1, setup.box.dimension);
}

struct InitialStep {
  double size = 0;
  std::string limiting_place;  ///< Under a map only.
};

/// Coarser cells may fold where the case's own do not.
bool has_valid_map(MPI_Comm comm, const Case& sample) {
  try {
    require_valid_map(comm, sample);
    return true;
  } catch (const Error&) {
    return false;
  }
}

/// Estimates the stable time step from the initial state, and checks that the observed data can be
/// read. A large mesh is replaced by a coarser one, to save memory.
InitialStep initial_stable_step(MPI_Comm comm, const Case& setup, Reporter& reporter) {
  constexpr double most_nodes = 4e6;
  Case sample = setup;
  while (node_count(sample) > most_nodes || sample.box.cell_count() > 100000) {
    for (int& count : sample.box.cells) count = (count + 1) / 2;
    if (setup.solid) sample.box.solid = solid_in(sample.box, *setup.solid, setup.parameter_values);
    if (sample.box.cell_count() == 0) sample.box.solid = nullptr;
  }
  if (sample.box.cells != setup.box.cells && !has_valid_map(comm, sample)) {
    require_runnable(comm, setup);
    sample = setup;
  }
  double refinement = 1;
  for (int axis = 0; axis < setup.box.dimension; ++axis) {
    refinement = std::max(refinement, 1.0 * setup.box.cells[axis] / sample.box.cells[axis]);
  }
  const Space space = space_for(sample, std::make_shared<Mesh>(comm, sample.box));
  const Field state = initial_state(sample, space);
  const double limit = stability_limit(RungeKutta::named(setup.time.scheme), setup.degree);
  // Sigma does not limit the first step, and a coarser mesh may miss a part of the boundary.
  std::vector<TermKind> kinds = term_kinds_of(sample);
  std::erase_if(kinds, [&](const TermKind& kind) {
    return kind.goal < (refinement == 1 ? Goal::loads : Goal::rate);
  });
  const TermList terms(kinds, sample, space);
  require_inward_directions(terms, {setup.time.start, &state});
  const StepLimit of_terms = terms.step_limit({setup.time.start, &state});
  const StateStatistics statistics = statistics_of(sample, state, of_terms.crossing_rate);
  const double stiffness = max_over_ranks(comm, of_terms.stiffness);
  // On a coarser mesh, a steep gradient would be mistaken for a discontinuity.
  if (refinement == 1) warn_of_resolution(sample, state, SignalScales(sample), false, reporter);
  // A coarser mesh may have a solid where the case has gas.
  if (refinement == 1 || !setup.solid) require_points_in_gas(sample, space);
  if (sample.objective) {
    for (const auto& kind : sample.objective->kinds())
      const Observations tried(sample, *kind.second, space);
  }
  const double rate = std::ldexp(statistics.crossing_rate * refinement, setup.refine.levels);
  const double finest = std::ldexp(refinement, setup.refine.levels);
  const double diffusion =
      setup.is_viscous() ? max_over_ranks(comm, DiffusionLimit(sample, space).rate_in(state)) *
                               finest * finest / decay_limit(RungeKutta::named(setup.time.scheme))
                         : 0;
  return {1 / (rate / limit + stiffness + diffusion),
          setup.map ? describe_step_limit(sample, state) : ""};
}

std::string describe_course(const Case& setup, std::int64_t steps, double stable_step) {
  if (setup.steady) {
    return fmt::format(
        "steady      up to {} iterations, to a residual of {:g}; a gradient needs little more "
        "memory",
        setup.steady->iterations, setup.steady->tolerance);
  }
  const double step = setup.time.duration() / static_cast<double>(steps);
  return fmt::format(
      "steps       {}{} of {}, each {:.3g} long, {:.2f} of the stable step at the start",
      setup.time.steps ? "" : "about ", steps, setup.time.scheme, step, step / stable_step);
}

std::string describe_gradient(const SweepPlan& plan, const Footprint& footprint,
                              std::int64_t steps) {
  std::string text = fmt::format(
      "gradient    about {} of memory, {} of it in {} slots and a tape of {} steps\n",
      format_bytes(footprint.flow + footprint.adjoint + plan.bytes), format_bytes(plan.bytes),
      plan.slots, std::min<std::int64_t>(plan.tape_length, steps));
  if (plan.disk_slots > 0) {
    text +=
        fmt::format("            about {} of disk in {} slots, with about {} written and read\n",
                    format_bytes(plan.disk_bytes), plan.disk_slots,
                    format_bytes(plan.transfers * footprint.slot));
  }
  return text + fmt::format(
                    "            {} forward steps, {:.2f} for each step of the flow\n"
                    "            up to {} of disk for restart files until it is completed\n",
                    plan.forward_steps,
                    static_cast<double>(plan.forward_steps) / static_cast<double>(steps),
                    format_bytes(most_gradient_files * footprint.slot + 3 * footprint.by_shape));
}

}  // namespace

void check_case(MPI_Comm comm, const Case& setup, Reporter& reporter,
                const std::filesystem::path& folder) {
  const auto [stable_step, limiting_place] = initial_stable_step(comm, setup, reporter);
  const std::int64_t steps = setup.steady ? 0 : expected_steps(setup, stable_step, reporter);
  const Footprint footprint(setup, size_of(comm));
  const auto& cells = setup.box.cells;

  std::string text = fmt::format(
      "{} is valid\n"
      "mesh        {} {} {} cells of degree {}, {:.0f} nodes\n"
      "{}\n"
      "run         about {} of memory over all ranks, beyond start-up\n"
      "            about {} of disk for each restart file; two are kept\n",
      setup.file_name, fmt::join(cells.begin(), cells.begin() + setup.box.dimension, " x "),
      setup.box.solid ? "less the solid =" : "=", setup.box.cell_count(), setup.degree,
      node_count(setup), describe_course(setup, steps, stable_step), format_bytes(footprint.flow),
      format_bytes(footprint.slot));
  if (setup.map) {
    text += describe_quality(comm, setup, most_sampled_cells(setup));
    if (!setup.steady)
      text += fmt::format("            the first step is limited at {}\n", limiting_place);
  }
  if (setup.refine.levels > 0) {
    const Footprint largest(setup, size_of(comm), most_cells(setup));
    text += fmt::format(
        "refinement  {} those of level 0; refined everywhere,\n"
        "            the mesh would have {:.0f} cells and a run would take about {}\n",
        setup.steady
            ? "the sizes are"
            : fmt::format("the steps are those of level {}, the sizes", setup.refine.levels),
        most_cells(setup), format_bytes(largest.flow));
  }
  SweepPlan plan;
  if (setup.objective && !setup.steady) {
    plan = plan_checkpoints(comm, setup, steps, footprint.flow, folder);
    text += describe_gradient(plan, footprint, steps);
  }
  reporter.print(text);

  if (const auto overflow = index_overflow(setup, most_cells(setup));
      overflow && setup.refine.is_dynamic()) {
    reporter.warn("the run would end if the mesh were refined everywhere: " + *overflow);
  }
  const double free = available_memory_bytes(comm);
  if (footprint.flow > free) {
    reporter.warn(fmt::format("only {} of memory is free here", format_bytes(free)));
  }
  try {
    require_differentiable(setup, select_parameters(setup, {}));
    require_ends_to_stay_matched(setup, select_parameters(setup, {}));
    require_disk(comm, plan);
  } catch (const Error& refusal) {
    reporter.warn(fmt::format("derivatives would be refused: {}", refusal.what()));
  }
}

}  // namespace igrad
