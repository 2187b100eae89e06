#pragma once

#include <mpi.h>

#include <cstdint>
#include <optional>

#include "study/command/request.hpp"

namespace igrad {

/// Decides when a job writes a restart file, and when it stops.
class RestartTiming {
 public:
  struct Decision {
    bool write = false;
    const char* reason_to_stop = nullptr;
  };

  /// `bytes` is the most that stopping may have to write.
  RestartTiming(MPI_Comm comm, const Request& request, std::optional<std::int64_t> every,
                double bytes);

  /// `steps_done` counts the forward and then the backward steps, over this job and those that it
  /// resumes. It is unset after a recomputed step. Collective.
  Decision after_step(std::optional<std::int64_t> steps_done);
  void after_writing();

 private:
  MPI_Comm comm_;
  std::optional<std::int64_t> every_;
  std::optional<std::int64_t> steps_left_;
  std::optional<double> wall_limit_;
  double last_call_;
  double last_write_;
  double longest_step_ = 0;
  double longest_write_;
};

}  // namespace igrad
