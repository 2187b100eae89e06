#include "study/command/job.hpp"

#include "base/parallel.hpp"
#include "base/timer.hpp"
#include "study/converge/converge.hpp"
#include "study/optimize/optimization.hpp"
#include "study/output/output_set.hpp"
#include "study/preflight/requirements.hpp"
#include "study/resources/footprint.hpp"
#include "study/restart/restart_keeper.hpp"
#include "study/sweeps/computations.hpp"
#include "study/trust/verdict.hpp"
#include "study/verify/verify.hpp"

namespace igrad {

Job::Job(MPI_Comm comm, const Request& request, const Case& setup, std::vector<int> wrt,
         Reporter& reporter)
    : comm_(comm),
      request_(request),
      setup_(setup),
      wrt_(std::move(wrt)),
      reporter_(reporter),
      unused_options_(reporter) {
  const ScopedPhase phase(Phase::set_up);
  const Footprint footprint(setup, size_of(comm));
  const bool has_tangents =
      request.command == Command::tangent || request.command == Command::verify;
  const double tangents =
      footprint.tape_entry + footprint.tangent * static_cast<double>(wrt_.size() + 1);
  require_memory(comm, footprint.flow + (has_tangents ? tangents : 0),
                 "Use more nodes, or fewer mesh.cells");

  flow_.emplace(comm, setup);
  warn_of_resolution(setup, flow_->state(), flow_->signal_scales(), true, reporter);
  steps_ = expected_steps(setup, flow_->stable_step(), reporter);
  if (request.command != Command::run && request.command != Command::tangent) {
    plan_ = plan_gradient(*flow_, steps_, request.folder);
  }
}

Summary Job::verify() {
  flow_.reset();
  Verification verification =
      verify_derivatives(comm_, setup_, wrt_, steps_, reporter_, request_.folder);
  exit_status_ = report_verification(verification, reporter_);
  return verification.summary;
}

Summary Job::converge() {
  Summary summary;
  {
    ProgressOutput progress(reporter_);
    OutputSet outputs(comm_, setup_, request_.folder, progress, reporter_);
    summary = wrt_.empty()
                  ? compute_flow(*flow_, outputs.observers)
                  : compute_gradient(*flow_, wrt_, request_.method, plan_, outputs.observers);
    outputs.close();
  }
  flow_.reset();
  summary.convergence = estimate_errors(comm_, setup_, request_, wrt_, summary, reporter_);
  return summary;
}

Summary Job::compute(const Identity& identity, Resumption resumption) {
  unused_options_.foresee(request_.command, *flow_);
  Summary summary = carry_out(identity, std::move(resumption));
  report_trust(summary, reporter_);
  if (summary.status == Summary::Status::completed) unused_options_.conclude();
  return summary;
}

Summary Job::carry_out(const Identity& identity, Resumption resumption) {
  if (request_.command == Command::verify) return verify();
  if (request_.command == Command::converge) return converge();
  if (request_.command == Command::optimize) {
    flow_.reset();
    return Optimization(comm_, request_, setup_, wrt_, identity, reporter_).run();
  }

  ProgressOutput progress(reporter_);
  OutputSet outputs(comm_, setup_, request_.folder, progress, reporter_, resumption.step);
  if (resumption.step)
    outputs.fields.resume(setup_, *resumption.step, resumption.adjoint_step, reporter_);
  const Observers observers = outputs.observers;
  Restarts restarts(request_, *flow_, identity, std::move(resumption), observers, reporter_);

  Summary summary;
  try {
    if (request_.command == Command::run) {
      summary = compute_flow(*flow_, observers, restarts);
    } else if (request_.command == Command::tangent) {
      summary = compute_tangents(*flow_, wrt_, request_.method, observers, restarts);
    } else {
      summary = compute_gradient(*flow_, wrt_, request_.method, plan_, observers, restarts);
    }
  } catch (const Stopped& stopped) {
    summary = stopped.summary;
    if (request_.command != Command::run) summary.method = name_of(request_.method);
  }
  outputs.close();
  return summary;
}

Summary Job::failure(const Error& error) const {
  Summary summary;
  summary.status = Summary::Status::failed;
  summary.command = name_of(request_.command);
  summary.error = error.what();
  summary.ranks = size_of(comm_);
  if (flow_) {
    summary.time = flow_->time();
    summary.steps = flow_->step();
  }
  return summary;
}

}  // namespace igrad
