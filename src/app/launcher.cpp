#include "app/launcher.hpp"

#include <fmt/format.h>

#include <array>
#include <cstdlib>

namespace igrad {

std::optional<std::string> warning_if_alone() {
  struct Launcher {
    const char* variable;
    const char* remedy;
  };
  constexpr const char* for_mpirun = "Use the mpirun of the MPI that igrad was built with";
  constexpr const char* for_slurm =
      "Start it by srun with the --mpi that fits igrad's MPI, such as --mpi=pmix (srun --mpi=list "
      "shows the choices), or by that MPI's mpirun";
  // The innermost launcher comes first: mpirun -n 1 within a large allocation is no mistake.
  constexpr std::array<Launcher, 4> launchers = {{{"OMPI_COMM_WORLD_SIZE", for_mpirun},
                                                  {"PMI_SIZE", for_mpirun},
                                                  {"SLURM_STEP_NUM_TASKS", for_slurm},
                                                  {"SLURM_NTASKS", for_slurm}}};
  for (const Launcher& launcher : launchers) {
    const char* text = std::getenv(launcher.variable);
    if (text == nullptr) continue;
    const long tasks = std::strtol(text, nullptr, 10);
    if (tasks <= 1) break;
    // srun --mpi=pmi2 sets PMI_SIZE too.
    const bool is_srun = std::getenv("SLURM_STEP_NUM_TASKS") != nullptr &&
                         std::getenv("OMPI_COMM_WORLD_SIZE") == nullptr;
    return fmt::format(
        "{} is {}, but MPI sees one rank, so each task that was started is a separate job that "
        "does all the work. {}",
        launcher.variable, tasks, is_srun ? for_slurm : launcher.remedy);
  }
  return std::nullopt;
}

}  // namespace igrad
