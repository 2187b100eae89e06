#include "study/execute.hpp"

#include "base/error.hpp"
#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "base/runtime.hpp"
#include "base/timer.hpp"
#include "io/result_folder.hpp"
#include "io/text_file.hpp"
#include "study/catalyst_output.hpp"
#include "study/check.hpp"
#include "study/closing_report.hpp"
#include "study/computations.hpp"
#include "study/footprint.hpp"
#include "study/outputs.hpp"
#include "study/preflight.hpp"
#include "study/verify.hpp"

namespace igrad {
namespace {

const char* name_of(Command command) {
  constexpr std::array names = {"check", "run", "gradient", "tangent", "verify"};
  return names.at(static_cast<std::size_t>(command));
}

/// A command that writes results. Whatever can be refused is refused in the constructor, before
/// the result folder is touched.
class Job {
 public:
  Job(MPI_Comm comm, const Request& request, const Case& setup, std::vector<int> wrt,
      Reporter& reporter)
      : comm_(comm), request_(request), setup_(setup), wrt_(std::move(wrt)), reporter_(reporter) {
    const ScopedPhase phase(Phase::set_up);
    const Footprint footprint(setup, size_of(comm));
    const bool has_tangents =
        request.command == Command::tangent || request.command == Command::verify;
    const double tangents =
        footprint.tape_entry + footprint.tangent * static_cast<double>(wrt_.size() + 1);
    require_memory(comm, footprint.flow + (has_tangents ? tangents : 0),
                   "Use more nodes, or fewer mesh.cells");

    flow_.emplace(comm, setup);
    steps_ = expected_steps(setup, flow_->stable_step(), reporter);
    if (request.command == Command::gradient || request.command == Command::verify) {
      plan_ = plan_checkpoints(comm, setup, steps_, 0);
      require_memory(comm, footprint.adjoint + plan_.bytes,
                     "Use more nodes, or lower checkpoint.memory or checkpoint.slots");
    }
  }

  Summary compute() {
    if (request_.command == Command::verify) {
      flow_.reset();
      Verification verification = verify_derivatives(comm_, setup_, wrt_, steps_, reporter_);
      status_ = report_verification(verification, reporter_);
      return verification.summary;
    }
    HistoryOutput history(comm_, request_.folder, setup_.box.dimension);
    FieldOutput fields(comm_, request_.folder, setup_.output);
    ProgressOutput progress(reporter_);
    const std::unique_ptr<Observer> catalyst =
        start_catalyst(comm_, setup_, request_.folder, reporter_);
    const std::array<Observer*, 4> observers = {&history, &fields, catalyst.get(), &progress};
    if (request_.command == Command::run) return compute_flow(*flow_, observers);
    if (request_.command == Command::tangent) {
      return compute_tangents(*flow_, wrt_, request_.method, observers);
    }
    return compute_gradient(*flow_, wrt_, request_.method, plan_, observers);
  }

  [[nodiscard]] int status() const { return status_; }

  [[nodiscard]] Summary failure(const Error& error) const {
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

 private:
  MPI_Comm comm_;
  const Request& request_;
  const Case& setup_;
  std::vector<int> wrt_;
  Reporter& reporter_;
  std::optional<FlowStepper> flow_;
  std::int64_t steps_ = 0;
  SweepPlan plan_;
  int status_ = 0;
};

/// Whether the case file is the folder's own case.toml, which must not be overwritten then.
bool runs_in_place(MPI_Comm comm, const Request& request) {
  std::error_code ignored;
  const bool same =
      rank_in(comm) == 0 &&
      std::filesystem::equivalent(request.case_file, request.folder / "case.toml", ignored);
  if (max_over_ranks(comm, same ? 1 : 0) == 0) return false;
  if (!request.overrides.empty()) {
    fail(ErrorKind::bad_input, "the case with --set applied would overwrite {}. Choose another -o",
         request.case_file.string());
  }
  return true;
}

}  // namespace

int execute(MPI_Comm comm, const Request& request, Reporter& reporter) {
  const double start = MPI_Wtime();
  reset_phase_times();
  const Case setup = load_requested_case(comm, request, reporter);
  std::vector<int> wrt = parameters_to_differentiate(setup, request);
  require_supported(setup);
  if (request.command == Command::check) {
    check_case(comm, setup, reporter);
    return 0;
  }

  const bool in_place = runs_in_place(comm, request);
  Job job(comm, request, setup, std::move(wrt), reporter);
  const ResultFolder folder(comm, request.folder, request.force);
  Summary summary;
  try {
    if (!in_place) write_text_file(comm, folder.path() / "case.toml", setup.text);
    summary = job.compute();
  } catch (const Error& error) {
    try {
      write_summary(comm, folder.path(), job.failure(error));
    } catch (const Error&) {  // The first error is the one to report.
    }
    throw;
  }

  for (const std::string& option : unused_petsc_options()) {
    reporter.warn(
        fmt::format("the PETSc option {} was not used. The prefixes are -sigma_ for the "
                    "solver, and -flow_, -tangent_ and -adjoint_ for the time steps",
                    option));
  }
  summary.command = name_of(request.command);
  summary.performance->phases = phase_times(comm);
  summary.performance->wall_seconds = max_over_ranks(comm, MPI_Wtime() - start);
  summary.performance->peak_memory_mb = peak_memory_bytes(comm) / 1e6;
  write_summary(comm, folder.path(), summary);
  reporter.print(closing_report(summary, folder.path()));
  return job.status();
}

}  // namespace igrad
