#include "study/footprint.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "dg/batching.hpp"
#include "elliptic/guess.hpp"
#include "flow/coefficients.hpp"
#include "mesh/brick.hpp"
#include "time/stability.hpp"

namespace igrad {
namespace {

/// Of the free memory, for checkpoints by default. Other jobs and the file cache need some too.
constexpr double default_share = 0.5;

/// What a rank is taken to do in a second, to weigh a disk against recomputation.
constexpr double disk_bytes_per_second = 5e8;
constexpr double node_stages_per_second = 3e7;

std::optional<double> seated_cells_of(const FlowStepper& flow) {
  if (flow.setup().refine.levels == 0) return std::nullopt;
  return static_cast<double>(flow.meshes().most_seated_cells());
}

double free_bytes_at(std::filesystem::path path) {
  std::error_code cause;
  for (path = std::filesystem::absolute(path, cause); true; path = path.parent_path()) {
    const std::filesystem::space_info space = std::filesystem::space(path, cause);
    if (!cause) return static_cast<double>(space.available);
    if (!path.has_relative_path()) return 0;
  }
}

}  // namespace

double most_cells(const Case& setup) {
  return std::ldexp(static_cast<double>(setup.box.cell_count()),
                    setup.box.dimension * setup.refine.levels);
}

Footprint::Footprint(const FlowStepper& stepper)
    : Footprint(stepper.setup(), size_of(stepper.state().space().comm()),
                seated_cells_of(stepper)) {}

Footprint::Footprint(const Case& setup, int ranks, std::optional<double> seated_cells) {
  const int dimension = setup.box.dimension;
  const std::array<int, 3> tile = tile_of(setup.box);
  double cells = 1;
  for (int axis = 0; axis < 3; ++axis) {
    cells *= std::ceil(1.0 * setup.box.cells[axis] / tile[axis]) * tile[axis];
  }
  cells = seated_cells.value_or(cells);
  seated_nodes = cells * std::pow(setup.degree + 1, dimension);

  const Scheme scheme = Scheme::named(setup.time.scheme);
  const std::vector<int> buffers = scheme.buffers();
  const double state = 8 * (dimension + 2) * seated_nodes;
  const double scalar = coefficients_of(setup).alpha > 0 ? 8 * seated_nodes : 0;
  const double stepping = state * (1 + *std::max_element(buffers.begin(), buffers.end()));
  const double guesses = scheme.stage_count() * scalar * (1 + Guess::configured_order() / 2.0);
  const double solver = 5.5 * scalar + (scalar > 0 ? 120 * std::pow(3, dimension) * cells : 0);
  const double forcing = setup.forcing.empty() ? 0 : 2 * state;
  const double output = state;

  flow = stepping + guesses + solver + forcing + output + 300 * cells +
         ranks * replicated_bytes(setup.box);
  slot = state + guesses;
  // Writing a restart file sets one state aside.
  adjoint = stepping + guesses + (1 + dimension * dimension) * scalar + slot;
  tangent = state + guesses;
  tape_entry = scheme.stage_count() * (state + scalar);
  if (setup.refine.is_dynamic()) {
    // A tape keeps the equations of each mesh that it spans.
    const auto interval = regrid_interval(setup, stability_limit(scheme, setup.degree));
    tape_entry += (solver + forcing + 300 * cells) / static_cast<double>(interval);
  }
}

double available_disk_bytes(MPI_Comm comm, const std::filesystem::path& directory) {
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  const int neighbours = size_of(node);
  MPI_Comm_free(&node);
  return size_of(comm) * min_over_ranks(comm, free_bytes_at(directory) / neighbours);
}

SweepPlan plan_checkpoints(MPI_Comm comm, const Case& setup, std::int64_t steps,
                           double reserved_bytes, const std::filesystem::path& folder,
                           std::optional<double> seated_cells) {
  const Footprint footprint(setup, size_of(comm), seated_cells);
  const double free = available_memory_bytes(comm) - reserved_bytes - footprint.adjoint;
  const double least = footprint.slot + footprint.tape_entry;
  const double fallback = setup.checkpoint.slots ? free : std::max(default_share * free, least);
  const double budget = setup.checkpoint.memory_bytes.value_or(std::max(fallback, least));
  const std::optional<std::filesystem::path>& directory = setup.checkpoint.directory;
  const double disk = directory ? default_share * available_disk_bytes(comm, *directory) : 0;
  const double step_seconds = footprint.seated_nodes *
                              Scheme::named(setup.time.scheme).stage_count() /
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

SweepPlan plan_checkpoints(const FlowStepper& flow, std::int64_t steps,
                           const std::filesystem::path& folder) {
  const Case& setup = flow.setup();
  MPI_Comm comm = flow.state().space().comm();
  SweepPlan present = plan_checkpoints(comm, setup, steps, 0, folder, seated_cells_of(flow));
  if (!setup.refine.is_dynamic() || setup.checkpoint.slots) return present;

  const Footprint largest(setup, size_of(comm), most_cells(setup));
  Case cautious = setup;
  cautious.checkpoint.memory_bytes =
      std::max(present.budget_bytes, 1.001 * (largest.slot + largest.tape_entry));
  SweepPlan plan = plan_checkpoints(comm, cautious, steps, 0, folder, most_cells(setup));
  plan.budget_bytes = present.budget_bytes;
  plan.bytes = present.bytes;
  return plan;
}

std::optional<Storage> spare_storage(const FlowStepper& flow, const SweepPlan& plan,
                                     std::int64_t steps_left) {
  if (!flow.setup().refine.is_dynamic() || flow.setup().checkpoint.slots) return std::nullopt;
  const Footprint footprint(flow);
  SweepProblem problem{.steps = steps_left,
                       .state_bytes = footprint.slot,
                       .tape_entry_bytes = footprint.tape_entry,
                       .budget_bytes = plan.budget_bytes,
                       .slots = std::nullopt};
  // This refuses a budget that the mesh has outgrown.
  if (flow.setup().checkpoint.memory_bytes) std::ignore = plan_sweep(problem);
  problem.budget_bytes -= static_cast<double>(plan.slots) * footprint.slot;
  if (problem.budget_bytes < footprint.slot + (plan.tape_length + 1.0) * footprint.tape_entry)
    return std::nullopt;
  const SweepPlan more = plan_sweep(problem);
  return Storage{more.slots, more.tape_length};
}

std::string format_bytes(double bytes) {
  constexpr std::array units = {"kB", "MB", "GB", "TB", "PB"};
  const int unit =
      std::clamp(static_cast<int>(std::log10(std::max(bytes, 1.0) / 0.9995) / 3) - 1, 0, 4);
  return fmt::format("{:.3g} {}", bytes / std::pow(1e3, unit + 1), units[unit]);
}

}  // namespace igrad
