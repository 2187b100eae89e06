#include "study/command/execute.hpp"

#include <set>

#include "base/error.hpp"
#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "base/runtime.hpp"
#include "base/stop_signal.hpp"
#include "base/timer.hpp"
#include "io/shared_file.hpp"
#include "io/text_file.hpp"
#include "problem/shape/valid_map.hpp"
#include "study/command/check.hpp"
#include "study/command/closing_report.hpp"
#include "study/command/unused_options.hpp"
#include "study/converge/converge.hpp"
#include "study/optimize/optimization.hpp"
#include "study/output/outputs.hpp"
#include "study/output/progress.hpp"
#include "study/preflight/load_request.hpp"
#include "study/preflight/requirements.hpp"
#include "study/resources/checkpoint_budget.hpp"
#include "study/resources/footprint.hpp"
#include "study/restart/restart_keeper.hpp"
#include "study/trust/verdict.hpp"
#include "study/verify/verify.hpp"

namespace igrad {
namespace {

/// For verify and optimize, the job only prepares this computation, to see whether it fits.
Computation computation_for(Command command, std::span<const int> wrt) {
  if (command == Command::tangent) return Computation::tangents;
  const bool is_flow = command == Command::run || (command == Command::converge && wrt.empty());
  return is_flow ? Computation::flow : Computation::gradient;
}

/// The runs that one command needs, with their outputs.
class Job {
 public:
  /// Refuses a job that cannot run, without touching the result folder.
  Job(MPI_Comm comm, const Request& request, const Case& setup, const std::vector<int>& wrt,
      Reporter& reporter)
      : comm_(comm),
        request_(request),
        setup_(setup),
        options_{computation_for(request.command, wrt), wrt, request.method, request.folder},
        reporter_(reporter) {
    const ScopedPhase phase(Phase::set_up);
    const Footprint footprint(setup, size_of(comm));
    const bool has_tangents =
        request.command == Command::tangent || request.command == Command::verify;
    const double tangents =
        footprint.tape_entry + footprint.tangent * static_cast<double>(wrt.size() + 1);
    require_memory(comm, footprint.flow + (has_tangents ? tangents : 0));

    run_.emplace(comm, setup, options_);
    run_->warn_at_start(reporter);
    run_->prepare();
  }

  /// Works until the command is completed or has to stop.
  Summary compute(const JobIdentity& identity, Resumption resumption) {
    warn_of_unused(options_unused_by(request_.command, run_->flow()));
    Summary summary;
    if (request_.command == Command::verify) {
      run_.reset();
      Verification verification = verify_derivatives(comm_, setup_, options_, reporter_);
      exit_status_ = report_verification(verification, reporter_);
      summary = verification.summary;
    } else if (request_.command == Command::optimize) {
      run_.reset();
      summary = optimize(comm_, request_, setup_, options_, identity, reporter_);
    } else {
      summary = run_with_outputs(identity, std::move(resumption));
    }
    if (request_.command == Command::converge) {
      run_.reset();
      summary.convergence = estimate_errors(comm_, setup_, options_, summary, reporter_);
    }
    report_warnings(summary, reporter_);
    if (summary.status == Summary::Status::completed) warn_of_unused(unused_petsc_options());
    return summary;
  }

  /// The summary to write after compute() has thrown this error.
  [[nodiscard]] Summary failure(const Error& error) const {
    Summary summary;
    summary.status = Summary::Status::failed;
    summary.command = name_of(request_.command);
    summary.error = error.what();
    summary.ranks = size_of(comm_);
    if (run_) {
      if (!setup_.steady) summary.time = run_->flow().time();
      summary.steady = run_->steady_record();
      summary.steps = run_->flow().step();
    }
    return summary;
  }

  [[nodiscard]] int exit_status() const { return exit_status_; }

 private:
  void warn_of_unused(const std::vector<std::string>& options) {
    for (const std::string& option : options) {
      if (!named_options_.insert(option).second) continue;
      reporter_.warn(fmt::format(
          "the PETSc option {} was not used. Check its spelling; the prefixes are -sigma_ for the "
          "solver, {}, and -tao_ for optimize",
          option,
          setup_.steady
              ? "-steady_, -tangent_ and -adjoint_ for the steady flow and its derivatives"
              : "-flow_, -tangent_ and -adjoint_ for the time steps"));
    }
  }

  Summary run_with_outputs(const JobIdentity& identity, Resumption resumption) {
    std::optional<KeptSteps> kept;
    if (resumption.step) kept = KeptSteps{*resumption.step, resumption.adjoint_step};
    SweepProgress progress(reporter_);
    const OutputSet outputs({comm_, setup_, request_.folder, reporter_, kept}, progress);
    if (!is_resumable(request_.command)) return run_->compute(outputs.observers);
    RestartKeeper restarts(request_, run_->flow(), identity, std::move(resumption),
                           outputs.observers, reporter_);
    return run_->compute(outputs.observers, restarts);
  }

  MPI_Comm comm_;
  const Request& request_;
  const Case& setup_;
  RunOptions options_;
  Reporter& reporter_;
  std::set<std::string> named_options_;  ///< The unused PETSc options that have had a warning.
  std::optional<Run> run_;  ///< Is dropped before any further runs, which need its memory.
  int exit_status_ = 0;
};

}  // namespace

int execute(MPI_Comm comm, const Request& request, Reporter& reporter) {
  const double start = MPI_Wtime();
  reset_phase_times();
  if (is_resumable(request.command)) catch_stop_signals();
  const Case setup = load_requested_case(comm, request_as_started(comm, request), reporter);
  // A bad map would mislead the checks of the derivatives. A run examines all of its cells later.
  require_valid_map(comm, setup, most_sampled_cells(setup));
  const std::vector<int> wrt = parameters_to_differentiate(setup, request);
  require_supported(setup);
  const IoHints tried(comm);  // Refuses bad hints for MPI-IO before any work is done.
  if (request.command == Command::check) {
    check_case(comm, setup, reporter, request.folder);
    return 0;
  }

  const bool in_place = runs_in_place(comm, request);
  refuse_to_remove_input(comm, request, setup);
  Job job(comm, request, setup, wrt, reporter);
  const JobIdentity identity(comm, setup, request, wrt);
  const ResultFolder folder(comm, request.folder);
  if (!request.resume) folder.clear(request.force);
  Resumption resumption =
      request.resume ? prepare_to_resume(comm, request, folder, identity, reporter) : Resumption();
  if (resumption.is_completed) {
    reporter.print(fmt::format("The run in {} is completed already", folder.path().string()));
    return 0;
  }

  const double earlier_seconds = resumption.wall_seconds;
  Summary summary;
  try {
    if (!in_place) write_text_file(comm, folder.path() / "case.toml", setup.text);
    summary = job.compute(identity, std::move(resumption));
  } catch (const Error& error) {
    try {
      write_summary(comm, folder.path(), job.failure(error));
    } catch (const Error&) {  // The first error is the one to report.
    }
    throw;
  }

  summary.command = name_of(request.command);
  summary.arrays = array_sizes(setup.parameter_names);
  summary.performance->phases = phase_times(comm);
  summary.performance->wall_seconds = earlier_seconds + max_over_ranks(comm, MPI_Wtime() - start);
  summary.performance->peak_memory_mb = peak_memory_bytes(comm) / 1e6;
  write_summary(comm, folder.path(), summary);
  if (summary.status == Summary::Status::completed) {
    remove_backward_files(comm, folder.path(), *summary.steps);
    // Evaluation 0 stays, since --resume learns from it which case the results belong to.
    evaluation_files(comm, folder.path()).remove_if([](std::int64_t number) { return number > 0; });
  }
  reporter.print(closing_report(summary, folder.path()));
  if (request.shows_phases) reporter.print(table_of_phases(*summary.performance));
  return job.exit_status();
}

}  // namespace igrad
