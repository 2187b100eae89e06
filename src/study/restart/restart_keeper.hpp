#pragma once

#include "io/restart/restart_folder.hpp"
#include "study/restart/restart_timing.hpp"
#include "study/restart/resumption.hpp"
#include "study/run/observer.hpp"
#include "study/run/restart_hooks.hpp"

namespace igrad {

/// The most states of the flow that an unfinished gradient keeps beside its restart files.
inline constexpr std::size_t most_kept_states = 16;

/// Keeps a job's computation in the restart files of its result folder.
class RestartKeeper : public RestartHooks {
 public:
  RestartKeeper(const Request& request, const Flow& flow, const JobIdentity& identity,
                Resumption resumption, const Observers& observers, Reporter& reporter);

  bool restore(Resumable& computation) override;
  [[nodiscard]] std::optional<std::int64_t> adjoint_step() const override {
    return resumption_.adjoint_step;
  }
  void after_step(Resumable& computation) override;
  void keep_state(FlowStepper& flow) override;
  void recall_before(std::int64_t step, FlowStepper& flow) override;

 private:
  void write_restart_file(Resumable& computation, Durability durability);
  void keep_held_states(Resumable& computation);
  void write_state(FlowStepper& flow);

  MPI_Comm comm_;
  const Flow& flow_;
  std::string identity_;
  Resumption resumption_;
  Observers observers_;
  Reporter& reporter_;
  NumberedFiles files_;
  NumberedFiles states_;
  RestartTiming timing_;
  double start_ = MPI_Wtime();
};

}  // namespace igrad
