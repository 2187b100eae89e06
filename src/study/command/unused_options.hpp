#pragma once

#include <set>
#include <string>

#include "study/command/request.hpp"
#include "study/run/reporter.hpp"
#include "time/flow_stepper.hpp"

namespace igrad {

/// Warns, once for each, of the PETSc options that a job does not use.
class UnusedOptions {
 public:
  explicit UnusedOptions(Reporter& reporter) : reporter_(reporter) {}

  /// Before the first step. PETSc notes an option only when it reads it, so this has those read
  /// now that the command would need later, and refuses bad ones. Collective.
  void foresee(Command command, FlowStepper& flow);
  /// Of the rest, once the job is completed.
  void conclude();

 private:
  void warn_of(const std::string& option);

  Reporter& reporter_;
  std::set<std::string> named_;
};

}  // namespace igrad
