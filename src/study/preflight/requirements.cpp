#include "study/preflight/requirements.hpp"

#include <cmath>

#include "base/activity.hpp"
#include "base/disk.hpp"
#include "base/error.hpp"
#include "base/format_bytes.hpp"
#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "case/differentiable.hpp"
#include "case/load.hpp"
#include "case/measurements.hpp"
#include "case/reader.hpp"
#include "dg/kernels/shape.hpp"
#include "mesh/brick.hpp"
#include "problem/initial/initial_warnings.hpp"
#include "problem/initial/jump_warning.hpp"
#include "problem/mesh_limits.hpp"
#include "study/optimize/controls.hpp"
#include "study/preflight/load_request.hpp"
#include "study/resources/checkpoint_budget.hpp"
#include "study/resources/footprint.hpp"

namespace igrad {

namespace {

/// Ranks that round differently could take different branches, and wait for each other for ever.
void require_same_kernels(MPI_Comm comm) {
  collectively(comm, [] {
    const char* variable = std::getenv("IGRAD_KERNELS");
    const std::string chosen = variable != nullptr ? variable : "";
    if (chosen.empty() || chosen == "x86-64" || chosen == "x86-64-v3" || chosen == "x86-64-v4")
      return;
    fail(ErrorKind::bad_input, "IGRAD_KERNELS must be x86-64, x86-64-v3 or x86-64-v4, not '{}'",
         chosen);
  });
  if (min_over_ranks(comm, lane_count) == max_over_ranks(comm, lane_count)) return;
  fail(ErrorKind::bad_input,
       "the ranks run kernels for different CPUs. Use nodes of one kind, or set IGRAD_KERNELS on "
       "all "
       "ranks to what the oldest has: x86-64-v3 for AVX2, or else x86-64");
}

}  // namespace

std::vector<std::string> warnings_of(const Case& setup) {
  std::vector<std::string> warnings = setup.warnings;
  for (const std::optional<std::string>& warning :
       {costly_trees_warning(setup.box), flat_cells_warning(setup), periodic_jump_warning(setup)}) {
    if (warning) warnings.push_back(*warning);
  }
  return warnings;
}

Case load_requested_case(MPI_Comm comm, const Request& request, Reporter& reporter) {
  const std::string bytes =
      from_first_rank(comm, [&] { return read_case_file(request.case_file); });
  return load_requested_case(comm, bytes, request, reporter);
}

Case load_requested_case(MPI_Comm comm, const std::string& bytes, const Request& request,
                         Reporter& reporter) {
  const ScopedActivity activity("reading the case");
  require_same_kernels(comm);
  Case setup = load_case(bytes, request.case_file.string(), request.overrides, series_reader(comm),
                         request.key_order);
  select_outputs(setup, request.of);
  if (request.command == Command::optimize && setup.objective) {
    for (const Constraint& constraint : setup.optimize.constraints)
      setup.objective->outputs.push_back(constraint.output);
  }
  for (const std::string& warning : warnings_of(setup)) reporter.warn(warning);
  open_data_files(comm, setup, request.command == Command::check ? "" : request.folder, reporter);
  return setup;
}

std::vector<int> parameters_to_differentiate(const Case& setup, const Request& request) {
  const Command command = request.command;
  if (command == Command::run || (command == Command::check && request.wrt.empty())) return {};
  if (!setup.objective && command != Command::tangent && command != Command::check) {
    fail(ErrorKind::bad_input,
         "{}: there is no objective to {}. Add an integrand under [objective.terminal] "
         "or [objective.running]",
         setup.file_name, command == Command::converge ? "converge" : "differentiate");
  }
  std::vector<int> wrt = command == Command::optimize ? parameters_to_optimize(setup)
                                                      : select_parameters(setup, request.wrt);
  // Without parameters, a gradient still gives the adjoint fields.
  if (wrt.empty() &&
      (command == Command::tangent || command == Command::verify || !request.of.empty())) {
    fail(ErrorKind::bad_input,
         "{}: there is no parameter to differentiate by. Name one under [parameters]",
         setup.file_name);
  }
  require_method(setup, request.method);
  const ScopedActivity activity("checking that the case has derivatives");
  require_differentiable(setup, wrt);
  return wrt;
}

void require_supported(const Case& setup) {
  if (!is_compiled(setup.degree)) {
    fail(ErrorKind::bad_input,
         "{}: this build has no kernels for degree {}. Add it to IGRAD_DEGREES",
         setup.where("mesh.degree"), setup.degree);
  }
  const auto& cells = setup.box.cells;
  if (std::ldexp(*std::max_element(cells.begin(), cells.end()), setup.refine.levels) > 1 << 29) {
    fail(ErrorKind::bad_input,
         "{}: the finest level would have over 2^29 cells along an axis. Use fewer levels",
         setup.where("refine.levels"));
  }
  const double padded =
      Footprint(setup, 1).padded_nodes / std::pow(setup.degree + 1, setup.box.dimension);
  for (const auto& [key, count] :
       {std::pair("mesh.cells", padded), {"refine.where", least_cells(setup)}}) {
    if (const auto overflow = index_overflow(setup, count)) {
      fail(ErrorKind::bad_input, "{}: {}", setup.where(key), *overflow);
    }
  }
}

void require_memory(MPI_Comm comm, double bytes, const char* remedy) {
  const double free = available_memory_bytes(comm);
  if (bytes > free) {
    fail(ErrorKind::bad_input, "this job needs about {} of memory, and {} is free. {}",
         format_bytes(bytes), format_bytes(free), remedy);
  }
}

void require_disk(MPI_Comm comm, const SweepPlan& plan) {
  if (plan.disk_slots == 0) return;
  const double free = available_disk_bytes(comm, plan.directory);
  if (plan.disk_bytes > free) {
    fail(ErrorKind::bad_input,
         "checkpoints need about {} in {}, and {} is free. Lower checkpoint.disk, or choose "
         "another checkpoint.directory",
         format_bytes(plan.disk_bytes), plan.directory.string(), format_bytes(free));
  }
}

SweepPlan plan_gradient(const FlowStepper& flow, std::int64_t steps,
                        const std::filesystem::path& folder) {
  MPI_Comm comm = flow.state().space().comm();
  SweepPlan plan = plan_checkpoints(flow, steps, folder);
  require_memory(comm, Footprint(flow).adjoint + plan.bytes,
                 "Use more nodes, or lower checkpoint.memory or checkpoint.slots");
  require_disk(comm, plan);
  return plan;
}

void warn_of_resolution(const Case& setup, const Field& initial_state, const SignalScales& scales,
                        bool is_refined, Reporter& reporter) {
  const ScopedActivity activity("checking that the mesh resolves the case");
  const Space& space = initial_state.space();
  auto warning = jump_warning(setup, space);
  const bool is_final_mesh = setup.refine.levels == 0 || is_refined;
  if (!warning && is_final_mesh) warning = totals_warning(setup, initial_state);
  if (warning) reporter.warn(*warning);
  if (!is_final_mesh && setup.refine.where) return;
  for (const std::string& text : scales.warnings(space)) reporter.warn(text);
}

void require_method(const Case& setup, Method method) {
  if (method == Method::discrete || setup.is_papers_problem()) return;
  if (setup.box.has_boundary()) {
    fail(ErrorKind::bad_input,
         "{}: the continuous method is for periodic boxes, and does not apply with [boundary], "
         "mesh.solid or mesh.symmetry. Use --method discrete, which is exact",
         setup.file_name);
  }
  if (!setup.is_robust() && setup.filter != 1) {
    fail(ErrorKind::bad_input,
         "{}: the continuous method solves the paper's equations, whose filter is 1. Use --method "
         "discrete, which is exact",
         setup.where("igr.filter"));
  }
  if (!setup.is_robust()) {
    fail(ErrorKind::bad_input,
         "{}: the continuous method does not apply to values at points, or to peaks. Use --method "
         "discrete, which is exact",
         setup.file_name);
  }
  fail(ErrorKind::bad_input,
       "{}: the continuous method solves the paper's equations, and does not apply to the robust "
       "scheme. Use --method discrete, which is exact",
       setup.where("igr.scheme"));
}

std::int64_t expected_steps(const Case& setup, double initial_stable_step, Reporter& reporter) {
  const double least = setup.time.end / initial_stable_step;
  if (!setup.time.steps) {
    const double steps = std::ceil(least / setup.time.cfl);
    if (steps > max_steps) {
      reporter.warn(fmt::format(
          "{}: reaching it takes about {:.2g} steps of {:.2g}, so this run will hardly end. Check "
          "the units of time.end, mesh.size and the initial state{}",
          setup.where("time.end"), steps, setup.time.end / steps,
          setup.origins.contains("time.cfl") ? ", and time.cfl" : ""));
    }
    return std::llround(std::min(steps, 1e15));
  }

  const double cfl = least / static_cast<double>(*setup.time.steps);
  const std::string message = fmt::format(
      "{}: {} steps are {:.2g} times as long as is stable at the initial state. Take at least "
      "{:.0f}, or use time.cfl",
      setup.where("time.steps"), *setup.time.steps, cfl, std::ceil(least));
  // The limit is that of a flow as fast everywhere as at its fastest node, so some excess may pass.
  if (cfl > 2) throw Error(ErrorKind::bad_input, message);
  if (cfl > 1) reporter.warn(message);
  return *setup.time.steps;
}

}  // namespace igrad
