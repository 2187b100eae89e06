#include "app/launcher.hpp"

#include <fmt/format.h>

#include <cstdlib>
#include <string_view>

namespace igrad {

std::optional<std::string> warning_if_alone() {
  constexpr const char* for_mpirun = "Use the mpirun of the MPI that igrad was built with";
  constexpr const char* for_srun =
      "Give srun the --mpi that fits igrad's MPI, such as --mpi=pmix for Open MPI or --mpi=pmi2 "
      "for MPICH (srun --mpi=list shows the choices), or use that MPI's mpirun";
  // srun --mpi=pmi2 sets PMI_SIZE too.
  const bool is_srun = std::getenv("SLURM_STEP_NUM_TASKS") != nullptr &&
                       std::getenv("OMPI_COMM_WORLD_SIZE") == nullptr;
  // The innermost launcher comes first: mpirun -n 1 within a large allocation is no mistake.
  for (const std::string_view variable :
       {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS", "SLURM_NTASKS"}) {
    const char* text = std::getenv(variable.data());
    if (text == nullptr) continue;
    const long tasks = std::strtol(text, nullptr, 10);
    if (tasks <= 1) break;
    if (variable == "SLURM_NTASKS") {
      return fmt::format(
          "the job has {} tasks, but igrad was started without srun, so MPI sees one rank. To use "
          "them all, write srun before igrad",
          tasks);
    }
    return fmt::format(
        "{} is {}, but MPI sees one rank, so each task that was started is a separate job that "
        "does all the work. {}",
        variable, tasks, is_srun ? for_srun : for_mpirun);
  }
  return std::nullopt;
}

}  // namespace igrad
