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
#include "time/scheme.hpp"

namespace igrad {
namespace {

/// Of the free memory, for checkpoints by default. Other jobs and the file cache need some too.
constexpr double default_share = 0.5;

/// What a rank is taken to do in a second, to weigh a disk against recomputation.
constexpr double disk_bytes_per_second = 5e8;
constexpr double node_stages_per_second = 3e7;

double free_bytes_at(std::filesystem::path path) {
  std::error_code cause;
  for (path = std::filesystem::absolute(path, cause); true; path = path.parent_path()) {
    const std::filesystem::space_info space = std::filesystem::space(path, cause);
    if (!cause) return static_cast<double>(space.available);
    if (!path.has_relative_path()) return 0;
  }
}

}  // namespace

Footprint::Footprint(const Case& setup, int ranks) {
  const int dimension = setup.box.dimension;
  const std::array<int, 3> tile = tile_of(setup.box);
  double cells = 1;
  for (int axis = 0; axis < 3; ++axis) {
    cells *= std::ceil(1.0 * setup.box.cells[axis] / tile[axis]) * tile[axis];
  }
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
}

double available_disk_bytes(MPI_Comm comm, const std::filesystem::path& directory) {
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  const int neighbours = size_of(node);
  MPI_Comm_free(&node);
  return size_of(comm) * min_over_ranks(comm, free_bytes_at(directory) / neighbours);
}

SweepPlan plan_checkpoints(MPI_Comm comm, const Case& setup, std::int64_t steps,
                           double reserved_bytes, const std::filesystem::path& folder) {
  const Footprint footprint(setup, size_of(comm));
  const double free = available_memory_bytes(comm) - reserved_bytes - footprint.adjoint;
  const double least = footprint.slot + footprint.tape_entry;
  const double fallback = setup.checkpoint.slots ? free : std::max(default_share * free, least);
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
       .budget_bytes = setup.checkpoint.memory_bytes.value_or(std::max(fallback, least)),
       .slots = setup.checkpoint.slots,
       .disk_bytes = setup.checkpoint.disk_bytes.value_or(disk < footprint.slot ? 0 : disk),
       .transfer_steps = footprint.slot / disk_bytes_per_second / step_seconds});
  plan.directory = directory.value_or(folder);
  return plan;
}

std::string format_bytes(double bytes) {
  constexpr std::array units = {"kB", "MB", "GB", "TB", "PB"};
  const int unit =
      std::clamp(static_cast<int>(std::log10(std::max(bytes, 1.0) / 0.9995) / 3) - 1, 0, 4);
  return fmt::format("{:.3g} {}", bytes / std::pow(1e3, unit + 1), units[unit]);
}

}  // namespace igrad
