#pragma once

#include <optional>

#include "io/restart/restart_reader.hpp"
#include "io/result_folder.hpp"
#include "study/restart/identity.hpp"
#include "study/run/reporter.hpp"

namespace igrad {

/// What a job takes over from earlier ones in its folder: nothing, for a fresh start.
struct Resumption {
  bool is_completed = false;
  std::optional<RestartReader> forward = std::nullopt;
  /// The backward sweep that started at the end of that first one.
  std::optional<RestartReader> backward = std::nullopt;
  std::optional<std::int64_t> step = std::nullopt;
  std::optional<std::int64_t> adjoint_step = std::nullopt;
  double wall_seconds = 0;
};

/// Finds the newest good restart files, and refuses those of a different case. Once it has read all
/// that the job will need, it sets the damaged files aside. Collective.
Resumption find_resumption(MPI_Comm comm, const Request& request, const Identity& identity,
                           Reporter& reporter);

/// Removes the summary, and the restart files from beyond the resumption; or, for a fresh start,
/// all results. Collective.
void take_back_to(MPI_Comm comm, const ResultFolder& folder, const Resumption& resumption);

/// Removes what only an unfinished gradient of so many steps needs. Collective.
void remove_backward_files(MPI_Comm comm, const std::filesystem::path& folder, std::int64_t steps);

}  // namespace igrad
