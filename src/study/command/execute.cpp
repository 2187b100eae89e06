#include "study/command/execute.hpp"

#include "base/activity.hpp"
#include "base/error.hpp"
#include "base/folder.hpp"
#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "base/stop_signal.hpp"
#include "base/timer.hpp"
#include "io/shared_file.hpp"
#include "io/text_file.hpp"
#include "study/command/check.hpp"
#include "study/command/closing_report.hpp"
#include "study/command/job.hpp"
#include "study/optimize/journal.hpp"
#include "study/preflight/requirements.hpp"
#include "study/restart/as_started.hpp"

namespace igrad {
namespace {

/// Whether the case file is the folder's own case.toml, which must not be overwritten then.
bool runs_in_place(MPI_Comm comm, const Request& request) {
  bool same = false;
  on_first_rank(comm,
                [&] { same = is_same_file(request.case_file, request.folder / "case.toml"); });
  if (max_over_ranks(comm, same ? 1 : 0) == 0) return false;
  if (!request.overrides.empty()) {
    fail(ErrorKind::bad_input, "the case with --set applied would overwrite {}. Choose another -o",
         request.case_file.string());
  }
  return true;
}

/// An optimum and the tables are results of their folder, which the next job there removes.
void refuse_to_remove_input(MPI_Comm comm, const Request& request, const Case& setup) {
  std::vector<std::filesystem::path> inputs = setup.data_files;
  inputs.push_back(request.case_file);
  on_first_rank(comm, [&] {
    for (const std::filesystem::path& input : inputs) {
      for (const char* name : {optimum_case_name, optimum_state_name, optimization_log_name,
                               "gauges.csv", "history.csv"}) {
        if (!is_same_file(input, request.folder / name)) continue;
        fail(ErrorKind::bad_input, "this job would remove {}, which it reads. Choose another -o",
             input.string());
      }
    }
  });
}

/// Takes the folder back to where the job goes on, unless it is completed.
Resumption resume(MPI_Comm comm, const Request& request, const ResultFolder& folder,
                  const Identity& identity, Reporter& reporter) {
  const ScopedActivity activity("reading the restart files");
  folder.require_readable_lists();
  Resumption resumption;
  if (request.command == Command::optimize) {
    resumption.is_completed = resume_optimization(comm, folder, identity, reporter);
    return resumption;
  }
  if (!evaluation_files(comm, folder.path()).numbers().empty()) {
    fail(ErrorKind::bad_input,
         "{} holds an optimisation, which only optimize can resume. Choose another -o",
         folder.path().string());
  }
  resumption = find_resumption(comm, request, identity, reporter);
  if (resumption.is_completed) {
    remove_backward_files(comm, folder.path(), *resumption.step);
  } else {
    take_back_to(comm, folder, resumption);
  }
  return resumption;
}

}  // namespace

int execute(MPI_Comm comm, const Request& request, Reporter& reporter) {
  const double start = MPI_Wtime();
  reset_phase_times();
  if (is_resumable(request.command)) catch_stop_signals();
  const Case setup = load_requested_case(comm, as_started(comm, request), reporter);
  const std::vector<int> wrt = parameters_to_differentiate(setup, request);
  require_supported(setup);
  const IoHints tried(comm);
  if (request.command == Command::check) {
    check_case(comm, setup, reporter, request.folder);
    return 0;
  }

  const bool in_place = runs_in_place(comm, request);
  refuse_to_remove_input(comm, request, setup);
  Job job(comm, request, setup, wrt, reporter);
  const Identity identity(comm, setup, request, wrt);
  const ResultFolder folder = request.resume ? ResultFolder(comm, request.folder)
                                             : ResultFolder(comm, request.folder, request.force);
  Resumption resumption =
      request.resume ? resume(comm, request, folder, identity, reporter) : Resumption();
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
  summary.performance->phases = phase_times(comm);
  summary.performance->wall_seconds = earlier_seconds + max_over_ranks(comm, MPI_Wtime() - start);
  summary.performance->peak_memory_mb = peak_memory_bytes(comm) / 1e6;
  write_summary(comm, folder.path(), summary);
  if (summary.status == Summary::Status::completed) {
    remove_backward_files(comm, folder.path(), *summary.steps);
    // The first tells --resume whose results these are.
    evaluation_files(comm, folder.path()).remove_if([](std::int64_t number) { return number > 0; });
  }
  reporter.print(closing_report(summary, folder.path()));
  if (request.shows_phases) reporter.print(table_of_phases(*summary.performance));
  return job.exit_status();
}

}  // namespace igrad
