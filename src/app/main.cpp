#include <fmt/format.h>

#include <csignal>
#include <cstdlib>
#include <optional>

#include "app/command_line.hpp"
#include "app/console.hpp"
#include "app/cpu_check.hpp"
#include "base/parallel.hpp"
#include "base/runtime.hpp"
#include "igrad/error.hpp"
#include "io/shared_file.hpp"
#include "study/command/execute.hpp"

namespace igrad {
namespace {

/// If a launcher says that this process is one of several, this returns the warning to give should
/// MPI see only one rank. Call it before MPI starts, since MPI may set the same variables.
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

int run_program(const std::vector<std::string>& arguments,
                const std::optional<std::string>& if_alone) {
  Console console(MPI_COMM_WORLD);
  try {
    const Invocation invocation = parse_command_line(arguments);
    if (!invocation.request) {
      console.print(invocation.text);
      return 0;
    }
    if (if_alone && size_of(MPI_COMM_WORLD) == 1 && invocation.request->command != Command::check) {
      console.warn(*if_alone);
    }
    console.watch_set_up();
    const PetscRuntime petsc(invocation.petsc_options);
    try {
      return execute(MPI_COMM_WORLD, *invocation.request, console);
    } catch (const Error&) {
      throw;
    } catch (const std::exception& failure) {
      // The other ranks may know nothing of it, and would wait for this one for ever.
      Console(MPI_COMM_SELF)
          .error(fmt::format("rank {} failed: {}", rank_in(MPI_COMM_WORLD), failure.what()));
      MPI_Abort(MPI_COMM_WORLD, static_cast<int>(ErrorKind::solver));
      throw;
    }
  } catch (const Error& error) {
    console.error(error.what());
    return static_cast<int>(error.kind());
  }
}

}  // namespace
}  // namespace igrad

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape)
  hand_over_to_faster_build(argv);
  // A limit on file size should fail a write, not kill the process.
  std::signal(SIGXFSZ, SIG_IGN);
  const std::optional<std::string> if_alone = igrad::warning_if_alone();
  igrad::start_hdf5_for_good();
  const igrad::MpiRuntime mpi;
  return igrad::run_program({argv + 1, argv + argc}, if_alone);
}
