#include "study/restart/restart_keeper.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/parallel.hpp"
#include "base/timer.hpp"
#include "checkpoint/thinning.hpp"
#include "study/resources/footprint.hpp"
#include "study/restart/damage_log.hpp"
#include "study/restart/restart_archive.hpp"
#include "study/run/recorded_map.hpp"

namespace igrad {
namespace {

/// The last restart file of a shorter run is not synced, since repeating the run costs less.
constexpr double seconds_worth_syncing = 10;
/// The first sweep leaves a quarter of the kept states to a resumed adjoint sweep.
constexpr std::size_t most_first_sweep_states = most_kept_states * 3 / 4;

double bytes_to_stop(const Request& request, const Flow& flow) {
  const Case& setup = flow.setup();
  if (setup.steady) return Footprint(flow).slot;
  const std::size_t others = request.command == Command::gradient
                                 ? most_kept_states + setup.objective->outputs.size()
                             : request.command == Command::tangent ? setup.parameter_names.size()
                                                                   : 0;
  return Footprint(flow).slot * static_cast<double>(1 + others);
}

}  // namespace

RestartKeeper::RestartKeeper(const Request& request, const Flow& flow, const JobIdentity& identity,
                             Resumption resumption, const Observers& observers, Reporter& reporter)
    : comm_(flow.state().space().comm()),
      flow_(flow),
      identity_(identity.text()),
      resumption_(std::move(resumption)),
      observers_(observers),
      reporter_(reporter),
      files_(restart_files(comm_, request.folder)),
      states_(state_files(comm_, request.folder)),
      timing_(comm_, request, flow.setup().restart.every, bytes_to_stop(request, flow)) {}

bool RestartKeeper::restore(Resumable& computation) {
  std::optional<RestartReader>& file =
      computation.position().adjoint_step ? resumption_.backward : resumption_.forward;
  if (!file) return false;
  const ScopedPhase phase(Phase::output);
  read_parts(*file, [&](Archive& archive) { computation.persist(archive); });
  file.reset();
  return true;
}

void RestartKeeper::after_step(Resumable& computation) {
  const auto [steps, adjoint_step, is_repetition] = computation.position();
  if (adjoint_step == 0) return;
  std::optional<std::int64_t> steps_done;
  if (!is_repetition) steps_done = 2 * steps - adjoint_step.value_or(steps);

  const bool ends_first_sweep = !adjoint_step && !is_repetition && flow_.at_end();
  RestartTiming::Decision decision;
  if (!ends_first_sweep || computation.has_backward_sweep())
    decision = timing_.after_step(steps_done);
  if (!decision.write && !ends_first_sweep) return;

  const ScopedPhase phase(Phase::output);
  const double seconds = max_over_ranks(comm_, resumption_.wall_seconds + MPI_Wtime() - start_);
  const bool is_worth_syncing = decision.write || seconds > seconds_worth_syncing;
  write_restart_file(computation, is_worth_syncing ? Durability::synced : Durability::cached);
  if (decision.write && computation.has_backward_sweep()) keep_held_states(computation);
  timing_.after_writing();
  if (decision.reason_to_stop == nullptr) return;

  reporter_.print(fmt::format("Stopping, since {}", decision.reason_to_stop));
  Summary summary = computation.summary_so_far();
  summary.status = Summary::Status::stopped;
  throw Stopped{summary};
}

void RestartKeeper::write_restart_file(Resumable& computation, Durability durability) {
  for (Observer* observer : observers_) observer->flush(durability);
  RestartWriter file(comm_, flow_.setup().box, flow_.setup().degree, recorded_map(flow_.setup()),
                     flow_.setup().composition);
  file.add_text("/case", identity_);
  file.add_attribute({"/job", "wall_seconds", resumption_.wall_seconds + MPI_Wtime() - start_});
  add_parts(comm_, file, [&](Archive& archive) { computation.persist(archive); });
  const Resumable::Position position = computation.position();
  file.write(files_.path(restart_number(position.steps, position.adjoint_step)), durability);

  // The two newest files of each sweep stay.
  const std::vector<std::int64_t> numbers = files_.numbers();
  const auto backward = std::upper_bound(numbers.begin(), numbers.end(), position.steps);
  files_.remove_if([&](std::int64_t number) {
    const auto end = number <= position.steps ? backward : numbers.end();
    return end - std::find(numbers.begin(), end, number) > 2;
  });
}

void RestartKeeper::keep_held_states(Resumable& computation) {
  const Resumable::Position position = computation.position();
  const std::vector<std::int64_t> written = states_.numbers();
  std::vector<std::int64_t> steps = computation.held_states();
  steps.insert(steps.end(), written.begin(), written.end());
  if (position.adjoint_step) {
    std::erase_if(steps, [&](std::int64_t step) { return step >= *position.adjoint_step; });
  }
  steps = thinned(steps, position.adjoint_step ? most_kept_states : most_first_sweep_states);
  states_.remove_if([&](std::int64_t step) { return std::ranges::count(steps, step) == 0; });

  std::erase_if(steps, [&](std::int64_t step) { return std::ranges::count(written, step) > 0; });
  // The latest state is written first, since it saves the most work if the job is killed now.
  std::reverse(steps.begin(), steps.end());
  computation.visit_states(steps, [&](FlowStepper& flow) { write_state(flow); });
}

// The file is not synced. If a crash damages it, the checksums tell, and the state is recomputed.
void RestartKeeper::write_state(FlowStepper& flow) {
  RestartWriter file(comm_, flow_.setup().box, flow_.setup().degree, recorded_map(flow_.setup()),
                     flow_.setup().composition);
  add_parts(comm_, file, [&](Archive& archive) { flow.persist_state(archive); });
  file.write(states_.path(flow_.step()), Durability::cached);
}

void RestartKeeper::keep_state(FlowStepper& flow) {
  const ScopedPhase phase(Phase::output);
  std::vector<std::int64_t> steps = states_.numbers();
  steps.push_back(flow.step());
  steps = thinned(steps, most_kept_states);
  if (std::ranges::count(steps, flow.step()) == 0) return;
  states_.remove_if([&](std::int64_t step) { return std::ranges::count(steps, step) == 0; });
  write_state(flow);
}

void RestartKeeper::recall_before(std::int64_t step, FlowStepper& flow) {
  const ScopedPhase phase(Phase::output);
  states_.remove_if([&](std::int64_t number) { return number >= step; });
  DamageLog damage(comm_);
  for (std::vector<std::int64_t> steps = states_.numbers(); !steps.empty(); steps.pop_back()) {
    const std::optional<RestartReader> file = damage.open(states_.path(steps.back()));
    if (file) return read_parts(*file, [&](Archive& archive) { flow.persist_state(archive); });
    damage.set_aside(reporter_, "Recomputing from an earlier state");
  }
  flow.rewind();
}

}  // namespace igrad
