#include <fmt/format.h>

#include <csignal>
#include <optional>

#include "app/command_line.hpp"
#include "app/console.hpp"
#include "app/cpu_check.hpp"
#include "app/launcher.hpp"
#include "base/parallel.hpp"
#include "base/runtime.hpp"
#include "igrad/error.hpp"
#include "io/shared_file.hpp"
#include "study/command/execute.hpp"

namespace igrad {
namespace {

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
