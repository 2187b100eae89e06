#include "study/restart/resumption.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "base/folder.hpp"
#include "base/parallel.hpp"
#include "case/load.hpp"
#include "io/reports/summary.hpp"
#include "io/restart/restart_folder.hpp"
#include "study/preflight/load_request.hpp"
#include "study/restart/as_started.hpp"
#include "study/restart/damage_log.hpp"

namespace igrad {
namespace {

/// Of a completed run whose restart files are gone.
Identity identity_in_results(MPI_Comm comm, const Request& request, const Summary& summary) {
  const std::filesystem::path path = request.folder / "case.toml";
  const std::string bytes = from_first_rank(comm, [&] { return read_case_file(path); });
  Request saved = request;
  saved.overrides.clear();
  Case setup =
      load_case(bytes, path.string(), as_started(comm, saved).overrides, series_reader(comm));
  Reporter silent;
  open_data_files(comm, setup, "", silent);
  Identity identity(comm, setup, request, {});
  std::vector<std::string> wrt = request.wrt.empty() ? setup.parameter_names : request.wrt;
  if (setup.objective) wrt.clear();
  for (const auto& [name, value] : summary.gradient) wrt.push_back(name);
  identity.replace("command", summary.command);
  identity.replace("--method", summary.method);
  std::vector<std::string> outputs;
  for (const auto& [name, row] : summary.jacobian) outputs.push_back(name);
  if (setup.objective && summary.command != name_of(Command::optimize))
    identity.set_outputs(outputs);
  identity.replace("--wrt", fmt::format("{}", fmt::join(wrt, ",")));
  identity.replace("time.end", fmt::format("{}", *summary.time));
  return identity;
}

}  // namespace

Resumption find_resumption(MPI_Comm comm, const Request& request, const Identity& identity,
                           Reporter& reporter) {
  const NumberedFiles files = restart_files(comm, request.folder);
  Resumption found;
  Damage damage(comm);
  std::int64_t turning_step = 0;
  const auto consider = [&](RestartReader file) {
    const bool is_extended = identity.extends(Identity(file.text("/case")), file.path().string());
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
    Identity earlier = file ? identity : identity_in_results(comm, request, *completed);
    if (file) collectively(comm, [&] { earlier = Identity(file->text("/case")); });
    // The last good file may be from before an extension.
    earlier.replace("time.end", fmt::format("{}", *completed->time));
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

void remove_backward_files(MPI_Comm comm, const std::filesystem::path& folder, std::int64_t steps) {
  state_files(comm, folder).remove_if([](std::int64_t /*number*/) { return true; });
  restart_files(comm, folder).remove_if([&](std::int64_t number) { return number > steps; });
}

}  // namespace igrad
