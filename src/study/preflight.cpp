#include "study/preflight.hpp"

#include <cmath>

#include "base/disk.hpp"
#include "base/error.hpp"
#include "base/format_bytes.hpp"
#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "base/petsc.hpp"
#include "case/differentiable.hpp"
#include "case/load.hpp"
#include "dg/shape.hpp"
#include "mesh/brick.hpp"
#include "study/checkpoint_budget.hpp"
#include "study/data_files.hpp"
#include "study/footprint.hpp"
#include "study/optimize/controls.hpp"

namespace igrad {

Case load_requested_case(MPI_Comm comm, const Request& request, Reporter& reporter) {
  const std::string bytes =
      from_first_rank(comm, [&] { return read_case_file(request.case_file); });
  return load_requested_case(comm, bytes, request, reporter);
}

Case load_requested_case(MPI_Comm comm, const std::string& bytes, const Request& request,
                         Reporter& reporter) {
  Case setup = load_case(bytes, request.case_file.string(), request.overrides);
  for (const std::string& warning : setup.warnings) reporter.warn(warning);
  if (const auto warning = costly_trees_warning(setup.box)) reporter.warn(*warning);
  open_data_files(comm, setup, request.command == Command::check ? "" : request.folder, reporter);
  return setup;
}

std::vector<int> parameters_to_differentiate(const Case& setup, const Request& request) {
  const Command command = request.command;
  if (command == Command::run || (command == Command::check && request.wrt.empty())) return {};
  if (!setup.objective && command != Command::tangent && command != Command::check) {
    fail(ErrorKind::bad_input,
         "{}: there is no objective to differentiate. Add an integrand under [objective.terminal] "
         "or [objective.running]",
         setup.file_name);
  }
  std::vector<int> wrt = command == Command::optimize ? parameters_to_optimize(setup)
                                                      : select_parameters(setup, request.wrt);
  // Without parameters, a gradient still gives the adjoint fields.
  if (wrt.empty() && command != Command::gradient && command != Command::optimize) {
    fail(ErrorKind::bad_input,
         "{}: there is no parameter to differentiate by. Name one under [parameters]",
         setup.file_name);
  }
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
  // The margin is for the tiles that the partition cuts.
  const double entries = Footprint(setup, 1).seated_nodes * (setup.box.dimension + 2);
  if (entries > 0.9 * static_cast<double>(PETSC_MAX_INT)) {
    fail(ErrorKind::bad_input,
         "{}: a state of {:.2g} unknowns is too large for this PETSc's 32-bit indices. Use fewer "
         "cells, or a PETSc configured with --with-64-bit-indices",
         setup.where("mesh.cells"), entries);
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

std::int64_t expected_steps(const Case& setup, double initial_stable_step, Reporter& reporter) {
  const double least = setup.time.end / initial_stable_step;
  if (!setup.time.steps) return std::llround(std::min(std::ceil(least / setup.time.cfl), 1e15));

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
