#pragma once

#include <optional>
#include <vector>

#include "checkpoint/plan.hpp"
#include "io/reports/summary.hpp"
#include "study/command/unused_options.hpp"
#include "study/restart/resumption.hpp"
#include "time/flow_stepper.hpp"

namespace igrad {

/// The computation that a command asks for, with its outputs. Calls are collective.
class Job {
 public:
  /// Refuses what cannot fit, without touching the result folder.
  Job(MPI_Comm comm, const Request& request, const Case& setup, std::vector<int> wrt,
      Reporter& reporter);

  /// Until it is completed or stopped.
  Summary compute(const Identity& identity, Resumption resumption);

  [[nodiscard]] int exit_status() const { return exit_status_; }
  [[nodiscard]] Summary failure(const Error& error) const;

 private:
  Summary carry_out(const Identity& identity, Resumption resumption);
  Summary verify();
  Summary converge();

  MPI_Comm comm_;
  const Request& request_;
  const Case& setup_;
  std::vector<int> wrt_;
  Reporter& reporter_;
  UnusedOptions unused_options_;
  std::optional<FlowStepper> flow_;
  std::int64_t steps_ = 0;
  SweepPlan plan_;
  int exit_status_ = 0;
};

}  // namespace igrad
