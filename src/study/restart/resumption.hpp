#pragma once

#include <optional>

#include "io/restart/restart_reader.hpp"
#include "io/result_folder.hpp"
#include "study/restart/identity.hpp"
#include "study/run/reporter.hpp"

namespace igrad {

/// What a job takes over from earlier jobs in its folder. The default stands for a fresh start.
struct Resumption {
  bool is_completed = false;
  std::optional<RestartReader> forward = std::nullopt;
  /// The file of an adjoint sweep that started from the state in `forward`.
  std::optional<RestartReader> backward = std::nullopt;
  std::optional<std::int64_t> step = std::nullopt;
  std::optional<std::int64_t> adjoint_step = std::nullopt;
  double wall_seconds = 0;
};

/// The request, with the igr.revision and the order of keys under which the job in its folder was
/// started, so that a resumed job keeps its answer. The request's own overrides still prevail.
/// Collective.
Request request_as_started(MPI_Comm comm, Request request);

/// Carries out --resume on a folder: finds the point from which the job goes on, and removes the
/// later results. Refuses a folder that holds a different case. Collective.
Resumption prepare_to_resume(MPI_Comm comm, const Request& request, const ResultFolder& folder,
                             const JobIdentity& identity, Reporter& reporter);

/// Removes the files that a gradient of so many steps needs only until it ends. Collective.
void remove_backward_files(MPI_Comm comm, const std::filesystem::path& folder, std::int64_t steps);

}  // namespace igrad
