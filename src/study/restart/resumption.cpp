#include "study/restart/resumption.hpp"

#include <fmt/ranges.h>

#include "base/activity.hpp"
#include "base/error.hpp"
#include "base/folder.hpp"
#include "base/parallel.hpp"
#include "case/differentiable.hpp"
#include "case/load.hpp"
#include "case/toml_input.hpp"
#include "io/reports/summary.hpp"
#include "io/restart/restart_folder.hpp"
#include "study/preflight/load_request.hpp"
#include "study/restart/damage_log.hpp"

namespace igrad {
namespace {

/// Returns an empty document if the file is missing or damaged.
Document saved_case(MPI_Comm comm, const std::filesystem::path& path) {
  const std::string bytes =
      from_first_rank(comm, [&] { return is_present(path) ? read_case_file(path) : ""; });
  try {
    return parse_document(bytes, path.string());
  } catch (const Error&) {  // The resumed job writes the file anew.
    return {};
  }
}

/// Finds igr.revision for a folder whose case.toml does not state it.
std::string revision_in_results(MPI_Comm comm, const Request& request) {
  const std::filesystem::path saved = request.folder / "case.toml";
  std::string revision;
  DamageLog damage(comm);
  for (const NumberedFiles& files :
       {restart_files(comm, request.folder), evaluation_files(comm, request.folder)}) {
    for (const std::int64_t number : files.numbers()) {
      const std::optional<RestartReader> file = damage.open(files.path(number));
      if (!file) continue;
      collectively(comm, [&] { revision = JobIdentity(file->text("/case")).revision(); });
      return revision;
    }
  }
  if (!damage.completed_summary(request.folder)) return {};
  // Only releases of revision 1 saved a case without the key. But if the job runs the folder's
  // case.toml itself, the user may have written that file, so the missing key tells nothing.
  return from_first_rank(comm, [&] { return is_same_file(request.case_file, saved) ? "" : "1"; });
}

/// Reconstructs the identity of a completed job whose restart files are gone.
JobIdentity identity_in_results(MPI_Comm comm, const Request& request, const Summary& summary) {
  Request saved = request;
  saved.overrides.clear();
  const Request to_load{.command = Command::check,
                        .case_file = request.folder / "case.toml",
                        .overrides = request_as_started(comm, saved).overrides};
  Reporter silent;
  const Case setup = load_requested_case(comm, to_load, silent);
  JobIdentity identity(comm, setup, request, {});
  std::vector<std::string> wrt;
  if (!setup.objective) {
    for (const int parameter : select_parameters(setup, request.wrt))
      wrt.push_back(setup.parameter_names[parameter]);
  }
  for (const auto& [name, value] : summary.gradient) wrt.push_back(name);
  identity.replace("command", summary.command);
  identity.replace("--method", summary.method);
  std::vector<std::string> outputs;
  for (const auto& [name, row] : summary.jacobian) outputs.push_back(name);
  if (setup.objective && summary.command != name_of(Command::optimize))
    identity.set_outputs(outputs);
  identity.replace("--wrt", fmt::format("{}", fmt::join(wrt, ",")));
  identity.replace("time.end", fmt::format("{}", summary.time.value_or(0)));
  return identity;
}

/// Finds the newest good restart files, and refuses those of a different case. Damaged files are
/// set aside only after everything that the job will need has been read.
Resumption find_resumption(MPI_Comm comm, const Request& request, const JobIdentity& identity,
                           Reporter& reporter) {
  const NumberedFiles files = restart_files(comm, request.folder);
  Resumption found;
  DamageLog damage(comm);
  std::int64_t turning_step = 0;
  const auto consider = [&](RestartReader file) {
    const bool is_extended =
        identity.extends(JobIdentity(file.text("/case")), file.path().string());
    if (!file.has("/adjoint")) {
      found.step = file.integer("/flow", "step");
      found.forward = std::move(file);
    } else if (!found.backward && !is_extended) {
      turning_step = file.integer("/sweep", "steps");
      found.adjoint_step = file.integer("/sweep", "adjoint_step");
      found.backward = std::move(file);
    }
  };
  std::vector<std::int64_t> numbers = files.numbers();
  for (; !numbers.empty() && !found.forward; numbers.pop_back()) {
    std::optional<RestartReader> file = damage.open(files.path(numbers.back()));
    if (file) collectively(comm, [&] { consider(std::move(*file)); });
  }
  if (found.step != turning_step) {
    found.backward.reset();
    found.adjoint_step.reset();
  }

  const std::optional<Summary> completed = damage.completed_summary(request.folder);
  if (completed) {
    const std::optional<RestartReader>& file = found.forward;
    JobIdentity earlier = file ? identity : identity_in_results(comm, request, *completed);
    if (file) collectively(comm, [&] { earlier = JobIdentity(file->text("/case")); });
    // The last good file may have been written before time.end was extended.
    earlier.replace("time.end", fmt::format("{}", completed->time.value_or(0)));
    earlier.replace("time.steps", std::to_string(*completed->steps));
    if (!identity.extends(earlier, request.folder.string())) {
      return {.is_completed = true, .step = completed->steps};
    }
  }

  const std::optional<RestartReader>& newest = found.backward ? found.backward : found.forward;
  const std::string source = newest ? newest->path().string() : "the initial state";
  if (newest) {
    collectively(comm,
                 [&] { found.wall_seconds = newest->numbers("/job", "wall_seconds").front(); });
  }
  const NumberedFiles states = state_files(comm, request.folder);
  for (const std::int64_t step : states.numbers()) {
    if (found.step && step < found.adjoint_step.value_or(*found.step + 1))
      damage.open(states.path(step));
  }
  damage.set_aside(reporter, "Going back to " + source);
  if (newest) reporter.print("Resuming from " + source);
  return found;
}

/// Removes the summary and the restart files that are newer than the resumption. If there is
/// nothing to resume from, it removes all results.
void take_back_to(MPI_Comm comm, const ResultFolder& folder, const Resumption& resumption) {
  if (!resumption.step) return folder.clear();
  on_first_rank(comm, [&] { remove_file(folder.path() / "summary.json"); });
  // Later files may be of steps that this job will take differently, on other ranks.
  const std::int64_t step = *resumption.step;
  state_files(comm, folder.path()).remove_if([&](std::int64_t number) { return number > step; });
  const std::int64_t newest = restart_number(step, resumption.adjoint_step);
  restart_files(comm, folder.path()).remove_if([&](std::int64_t number) {
    return number > newest;
  });
}

/// Returns whether the optimisation is completed already. Refuses the results of another case.
bool resume_optimization(MPI_Comm comm, const ResultFolder& folder, const JobIdentity& identity,
                         Reporter& reporter) {
  const std::filesystem::path& path = folder.path();
  DamageLog damage(comm);
  const bool is_completed = damage.completed_summary(path).has_value();
  const NumberedFiles files = evaluation_files(comm, path);
  bool has_evaluations = false;
  for (const std::int64_t number : files.numbers()) {
    const std::optional<RestartReader> file = damage.open(files.path(number));
    if (!file || std::exchange(has_evaluations, true)) continue;
    std::string text;
    collectively(comm, [&] { text = file->text("/case"); });
    if (identity.extends(JobIdentity(text), file->path().string())) {
      fail(ErrorKind::bad_input,
           "cannot resume the optimisation in {} with a later time.end. Undo that, or start a new "
           "search from its optimum.toml",
           path.string());
    }
  }
  if (!has_evaluations && (is_completed || !restart_files(comm, path).numbers().empty())) {
    fail(ErrorKind::bad_input,
         "{} holds results, but no optimisation that could be resumed. Choose another -o, or start "
         "afresh with --force in place of --resume",
         path.string());
  }
  damage.set_aside(reporter, "Computing anew what it held");
  if (!has_evaluations) folder.clear();
  return is_completed;
}

}  // namespace

Request request_as_started(MPI_Comm comm, Request request) {
  if (!request.resume) return request;
  std::string revision;
  for (const Entry& entry : saved_case(comm, request.folder / "case.toml")) {
    request.key_order.push_back(entry.path);
    if (entry.key() == JobIdentity::revision_key) revision = entry.value.text;
  }
  // Opening a restart file reads all of it, so the saved case is asked first.
  if (revision.empty()) revision = revision_in_results(comm, request);
  if (revision == "1")
    request.overrides.insert(request.overrides.begin(),
                             std::string(JobIdentity::revision_key) + "=1");
  return request;
}

Resumption prepare_to_resume(MPI_Comm comm, const Request& request, const ResultFolder& folder,
                             const JobIdentity& identity, Reporter& reporter) {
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

void remove_backward_files(MPI_Comm comm, const std::filesystem::path& folder, std::int64_t steps) {
  state_files(comm, folder).remove_if([](std::int64_t /*number*/) { return true; });
  restart_files(comm, folder).remove_if([&](std::int64_t number) { return number > steps; });
}

}  // namespace igrad
