#include "study/command/unused_options.hpp"

#include "base/parallel.hpp"
#include "base/runtime.hpp"
#include "study/optimize/minimizer.hpp"
#include "time/integrator.hpp"

namespace igrad {

std::vector<std::string> options_unused_by(Command command, Flow& flow) {
  MPI_Comm comm = flow.state().space().comm();
  const auto some_are_unread = [&] {
    return max_over_ranks(comm, unused_petsc_options().empty() ? 0 : 1) > 0;
  };
  // The solvers of a steady flow read their options as they come into use.
  if (flow.setup().steady || !some_are_unread()) return {};
  if (command == Command::tangent || command == Command::verify) configured_ts(comm, "tangent_");
  if (command != Command::run && command != Command::tangent) configured_ts(comm, "adjoint_");
  if (command == Command::optimize) Minimizer::try_options(comm);
  // Some preconditioners read their options only in the first solve.
  if (some_are_unread()) flow.snapshot();

  std::vector<std::string> unused = unused_petsc_options();
  // TAO reads its options for viewing only when it has finished.
  std::erase_if(unused, [&](const std::string& option) {
    return command == Command::optimize && option.starts_with("-tao_") &&
           option.find("_view") != std::string::npos;
  });
  return unused;
}

}  // namespace igrad
