#include <fmt/core.h>

#include <csignal>
#include <optional>

#include "app/command_line.hpp"
#include "app/console.hpp"
#include "base/parallel.hpp"
#include "base/runtime.hpp"
#include "igrad/error.hpp"
#include "study/execute.hpp"

namespace igrad {
namespace {

int run_program(const std::vector<std::string>& arguments) {
  Console console(MPI_COMM_WORLD);
  try {
    const Invocation invocation = parse_command_line(arguments);
    if (!invocation.request) {
      console.print(invocation.text);
      return 0;
    }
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
  // A limit on file size should fail a write, not kill the process.
  std::signal(SIGXFSZ, SIG_IGN);
  const igrad::MpiRuntime mpi;
  return igrad::run_program({argv + 1, argv + argc});
}
