#include "study/resources/checkpoint_budget.hpp"

#include <algorithm>

#include "base/disk.hpp"
#include "base/error.hpp"
#include "base/format_bytes.hpp"
#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "study/resources/footprint.hpp"
#include "time/runge_kutta.hpp"

namespace igrad {
namespace {

/// Checkpoints take this share of the free memory or disk by default. Other jobs need some too.
constexpr double default_share = 0.5;

/// The assumed speeds of one rank, by which a plan weighs disk transfers against recomputation.
constexpr double disk_bytes_per_second = 5e8;
constexpr double node_stages_per_second = 3e7;

}  // namespace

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

SweepPlan plan_checkpoints(MPI_Comm comm, const Case& setup, std::int64_t steps,
                           double reserved_bytes, const std::filesystem::path& folder,
                           std::optional<double> padded_cells) {
  const Footprint footprint(setup, size_of(comm), padded_cells);
  const double free = available_memory_bytes(comm) - reserved_bytes - footprint.adjoint;
  const double least = footprint.slot + footprint.tape_entry;
  const double fallback = setup.checkpoint.slots ? free : std::max(default_share * free, least);
  const double budget = setup.checkpoint.memory_bytes.value_or(std::max(fallback, least));
  const std::optional<std::filesystem::path>& directory = setup.checkpoint.directory;
  const double disk = directory ? default_share * available_disk_bytes(comm, *directory) : 0;
  const double step_seconds = footprint.padded_nodes *
                              RungeKutta::named(setup.time.scheme).stage_count() /
                              node_stages_per_second;
  SweepPlan plan = plan_sweep(
      {.steps = steps,
       .steps_known = setup.time.steps.has_value(),
       .state_bytes = footprint.slot,
       .tape_entry_bytes = footprint.tape_entry,
       .budget_bytes = budget,
       .slots = setup.checkpoint.slots,
       .disk_bytes = setup.checkpoint.disk_bytes.value_or(disk < footprint.slot ? 0 : disk),
       .transfer_steps = footprint.slot / disk_bytes_per_second / step_seconds});
  plan.directory = directory.value_or(folder);
  plan.budget_bytes = budget;
  return plan;
}

SweepPlan plan_gradient(const Flow& flow, std::int64_t steps, const std::filesystem::path& folder) {
  const Case& setup = flow.setup();
  MPI_Comm comm = flow.state().space().comm();
  SweepPlan plan = plan_checkpoints(comm, setup, steps, 0, folder, padded_cells_of(flow));
  if (setup.refine.is_dynamic() && !setup.checkpoint.slots) {
    const SweepPlan present = plan;
    const Footprint largest(setup, size_of(comm), most_cells(setup));
    Case cautious = setup;
    cautious.checkpoint.memory_bytes =
        std::max(present.budget_bytes, 1.001 * (largest.slot + largest.tape_entry));
    plan = plan_checkpoints(comm, cautious, steps, 0, folder, most_cells(setup));
    plan.budget_bytes = present.budget_bytes;
    plan.bytes = present.bytes;
  }
  require_memory(comm, Footprint(flow).adjoint + plan.bytes,
                 "Use more nodes, or lower checkpoint.memory or checkpoint.slots");
  require_disk(comm, plan);
  return plan;
}

std::optional<Storage> spare_storage(const Flow& flow, const SweepPlan& plan,
                                     std::int64_t steps_left) {
  if (!flow.setup().refine.is_dynamic() || flow.setup().checkpoint.slots) return std::nullopt;
  const Footprint footprint(flow);
  SweepProblem problem{.steps = steps_left,
                       .state_bytes = footprint.slot,
                       .tape_entry_bytes = footprint.tape_entry,
                       .budget_bytes = plan.budget_bytes,
                       .slots = std::nullopt};
  // plan_sweep() throws if the mesh has outgrown the budget that the user gave.
  if (flow.setup().checkpoint.memory_bytes) std::ignore = plan_sweep(problem);
  problem.budget_bytes -= static_cast<double>(plan.slots) * footprint.slot;
  if (problem.budget_bytes < footprint.slot + (plan.tape_length + 1.0) * footprint.tape_entry)
    return std::nullopt;
  const SweepPlan more = plan_sweep(problem);
  return Storage{more.slots, more.tape_length};
}

}  // namespace igrad
