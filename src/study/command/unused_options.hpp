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

  /// PETSc marks an option as used only when it reads the option. So this first configures the
  /// PETSc objects that the command will need, which also refuses bad values. Collective.
  void warn_before_start(Command command, FlowStepper& flow);
  /// Names the further options that a completed job has not read.
  void warn_after_end();

 private:
  void warn_of(const std::string& option);

  Reporter& reporter_;
  std::set<std::string> named_;
};

}  // namespace igrad
