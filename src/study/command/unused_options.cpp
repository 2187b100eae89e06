#include "study/command/unused_options.hpp"

#include <fmt/format.h>

#include "base/parallel.hpp"
#include "base/runtime.hpp"
#include "study/optimize/minimizer.hpp"

namespace igrad {

void UnusedOptions::warn_before_start(Command command, FlowStepper& flow) {
  MPI_Comm comm = flow.state().space().comm();
  const auto some_are_unread = [&] {
    return max_over_ranks(comm, unused_petsc_options().empty() ? 0 : 1) > 0;
  };
  if (!some_are_unread()) return;
  if (command == Command::tangent || command == Command::verify) configured_ts(comm, "tangent_");
  if (command != Command::run && command != Command::tangent) configured_ts(comm, "adjoint_");
  if (command == Command::optimize) Minimizer::try_options(comm);
  // Some preconditioners read their options only in the first solve.
  if (some_are_unread()) flow.snapshot();

  for (const std::string& option : unused_petsc_options()) {
    // TAO reads its options for viewing only when it has finished.
    const bool may_come = command == Command::optimize && option.starts_with("-tao_") &&
                          option.find("_view") != std::string::npos;
    if (!may_come) warn_of(option);
  }
}

void UnusedOptions::warn_after_end() {
  for (const std::string& option : unused_petsc_options()) warn_of(option);
}

void UnusedOptions::warn_of(const std::string& option) {
  if (!named_.insert(option).second) return;
  reporter_.warn(fmt::format(
      "the PETSc option {} was not used. Check its spelling; the prefixes are -sigma_ for the "
      "solver, -flow_, -tangent_ and -adjoint_ for the time steps, and -tao_ for optimize",
      option));
}

}  // namespace igrad
