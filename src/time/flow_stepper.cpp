#include "time/flow_stepper.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "base/timer.hpp"
#include "problem/initial/initial_state.hpp"
#include "time/failure.hpp"
#include "time/slot_archive.hpp"
#include "time/stability.hpp"

namespace igrad {
namespace {

/// The shortest step that is tried, as a fraction of the largest time.
constexpr double shortest_step = 1e-12;
/// A step in which forcing or an inflow speeds the waves up by more than this, as heating does in
/// cold gas, is too long.
constexpr double most_speed_up = 1.5;

/// Applies the terms, and adds the running integrands times the weight to any `integrals` given.
void take_stage(Equations& equations, Stage& stage, double weight, std::span<double> integrals) {
  if (integrals.empty()) return equations.terms.apply(Goal::stabilised_result, stage);
  Integrals& running = equations.running;
  stage.wants_loads = running.uses_loads();
  stage.pass.before_batch.emplace_back(
      [&](int batch) { running.add_values_in(batch, stage.flow, weight, integrals); });
  equations.terms.apply(Goal::stabilised_result, stage);
  running.add_local_values(stage.flow, weight, integrals);
}

/// Sums the interventions, and returns the first stage that failed on any rank.
int compare_ranks(MPI_Comm comm, int failed_stage, Interventions& interventions) {
  const ScopedPhase phase(Phase::reductions);
  std::array sums = {static_cast<double>(interventions.floored_cells),
                     static_cast<double>(interventions.capped_nodes)};
  double negated_stage = -failed_stage;
  sum_and_max_over_ranks(comm, sums, {&negated_stage, 1});
  interventions = {std::llround(sums[0]), std::llround(sums[1])};
  return static_cast<int>(-negated_stage);
}

}  // namespace

FlowStepper::FlowStepper(MPI_Comm comm, const Case& setup, RunChoices choices)
    : stability_limit_(stability_limit(RungeKutta::named(setup.time.scheme), setup.degree)),
      decay_limit_(decay_limit(RungeKutta::named(setup.time.scheme))),
      signal_scales_(setup),
      meshes_(comm, setup, signal_scales_, stability_limit_, std::move(choices.meshes)),
      times_(std::move(choices.times)),
      halved_steps_(std::move(choices.halved_steps)),
      equations_(meshes_.equations(0)),
      integrator_(equations_->space, setup.state_components(), RungeKutta::named(setup.time.scheme),
                  "flow_"),
      state_(initial_state(setup, equations_->space)),
      guesses_(equations_->make_guesses(scheme().stage_count())),
      running_integrals_(equations_->running.count()),
      peaks_(equations_->peak.count(), setup.scheme.interpolates_peaks),
      field_records_(equations_, {setup.time.start, &state_}) {
  if (equations_->has_sigma()) sigma_.emplace(equations_->space, 1);
  look_for_peaks();
}

void FlowStepper::look_for_peaks() {
  if (peaks_.values.empty()) return;
  peaks_.see(step_, time(), values_of(equations_->peak));
}

double FlowStepper::crossing_time() { return setup().box.dimension / statistics().crossing_rate; }

std::vector<double> FlowStepper::point_noise() {
  return final_points_.noise(equations_->terminal.count(), setup().time.start, time(),
                             crossing_time());
}

double FlowStepper::time_after(std::int64_t steps) const {
  const TimeSettings& settings = setup().time;
  if (steps == 0) return settings.start;
  if (!settings.steps) return times_[steps - 1];
  if (steps == *settings.steps) return settings.end;
  return settings.start +
         static_cast<double>(steps) * (settings.duration() / static_cast<double>(*settings.steps));
}

const StateStatistics& FlowStepper::statistics() {
  if (!statistics_)
    statistics_ = equations_->statistics(state_, time(), stability_limit_, decay_limit_);
  return *statistics_;
}

std::int64_t FlowStepper::halvings() const {
  return std::ranges::lower_bound(halved_steps_, static_cast<double>(furthest_step_)) -
         halved_steps_.begin();
}

Snapshot FlowStepper::snapshot() {
  if (!sigma_) return {time(), &state_, nullptr};
  if (!has_own_sigma_) equations_->with_sigma(time(), state_, &*sigma_, {guesses_.data()});
  has_own_sigma_ = true;
  return {time(), &state_, &*sigma_};
}

void FlowStepper::forget_derived_values() {
  statistics_.reset();
  has_own_sigma_ = false;
}

void FlowStepper::move_to(const std::shared_ptr<Equations>& equations) {
  trial_state_.reset();
  equations_ = equations;
  integrator_.move_to(equations->space);
  if (sigma_) sigma_.emplace(equations->space, 1);
  forget_derived_values();
}

std::unique_ptr<Regrid> FlowStepper::change_mesh_if_due() {
  meshes_.choose(step_, time(), state_);
  const std::shared_ptr<Equations> next = meshes_.equations(step_);
  if (next == equations_) return nullptr;
  const ScopedPhase phase(Phase::regridding);
  const Transfer transfer(equations_->space, next->space);
  std::unique_ptr<Regrid> regrid;
  // The derivatives of the floors, of peaks and of gauges need the state before the change.
  if (setup().scheme.stabilises ||
      (setup().objective && setup().objective->looks_between_steps())) {
    regrid = std::make_unique<Regrid>(Regrid{equations_, std::move(state_)});
    state_ = regrid->apply(transfer, *next);
  } else {
    state_ = transfer(state_);
    state_.fill_vacant_lanes();
  }
  for (Guess& guess : guesses_) guess.move_to(transfer);
  if (step_ == furthest_step_) field_records_.move_to(next, transfer);
  move_to(next);
  require_admissible_transfer(*equations_, state_, time());
  return regrid;
}

void FlowStepper::start_empty_at(std::int64_t step) {
  step_ = step;
  forget_derived_values();
  const std::shared_ptr<Equations> own = meshes_.equations(std::max<std::int64_t>(step - 1, 0));
  if (own == equations_) return;
  state_ = own->make_state();
  guesses_ = own->make_guesses(scheme().stage_count());
  move_to(own);
}

double FlowStepper::allowed_step() {
  const double for_waves = setup().time.cfl * stable_step();
  const std::optional<double> decay_rate = equations_->terms.decay_rate({time(), &state_});
  // A scheme that limits steps by decay never exceeds the stable step, even where alpha is 0.
  if (!decay_rate && !setup().scheme.limits_step_by_decay) return for_waves;
  const double for_both = 1 / (1 / stable_step() + decay_rate.value_or(0) / decay_limit_);
  return std::min(for_waves, for_both);
}

bool FlowStepper::choose_next_time() {
  const TimeSettings& settings = setup().time;
  if (settings.steps || step_ < std::ssize(times_)) return false;
  const double stable = allowed_step();
  if (stable < shortest_step * settings.largest()) {
    report_vanishing_step(*equations_, time(), stable, statistics());
  }
  const double size = signal_scales_.step_from(time(), std::min(stable, settings.duration()));
  // Rounding must not leave a sliver of a last step.
  const bool is_last = time() + size * (1 + 1e-6) >= settings.end;
  times_.push_back(is_last ? settings.end : time() + size);
  return true;
}

void FlowStepper::advance(StepRecord* record) {
  std::unique_ptr<Regrid> regrid = change_mesh_if_due();
  if (record != nullptr) {
    record->prepare(equations_, scheme().stage_count());
    record->regrid = std::move(regrid);
  }
  const bool is_free = choose_next_time() && setup().may_halve_steps();
  while (!try_step(record,
                   is_free && times_.back() - time() > shortest_step * setup().time.largest())) {
    times_.back() = (time() + times_.back()) / 2;
    halved_steps_.push_back(static_cast<double>(step_));
  }
}

bool FlowStepper::try_step(StepRecord* record, bool may_halve) {
  const Integrator::Step step{step_, time(), time_after(step_ + 1) - time(),
                              signal_scales_.after_jump_at(time()),
                              signal_scales_.before_jump_at(time_after(step_ + 1))};
  const double crossing_limit = stability_limit_ / step.size;
  const bool is_new = step_ == furthest_step_;
  const double stable = is_new ? stable_step() : step.size;
  if (record != nullptr) {
    record->step = step;
    record->crossing_limit = crossing_limit;
  }
  // A replay does not repeat the failed tries of a halved step, so it cannot repeat their guesses.
  if (std::ranges::binary_search(halved_steps_, static_cast<double>(step_))) {
    guesses_ = equations_->make_guesses(scheme().stage_count());
  }

  std::vector<double> integrals = running_integrals_;
  Interventions interventions;
  // The ranks compare only once in a step. A rank that has failed goes on with an earlier state.
  int failed_stage = scheme().stage_count();
  std::optional<LostPositivity> loss;
  const auto apply_stage = [&](int number, const Field& state, const Update& update) {
    Stage stage{.flow = {step.time_at(scheme().abscissa(number)), &state, nullptr, crossing_limit},
                .solve = {guess_for(guesses_, number), &counts_},
                .pass = {update}};
    if (sigma_) stage.room_for_sigma = record != nullptr ? &record->sigmas[number] : &*sigma_;
    take_stage(*equations_, stage, scheme().weight(number) * step.size,
               is_new ? integrals : std::span<double>());
    interventions += stage.interventions;
    if (stage.is_admissible) return;
    if (!may_halve && !loss) loss.emplace(*equations_, stage.flow, *update.result, step);
    failed_stage = std::min(failed_stage, number);
    update.result->copy_from(state);
  };
  if (may_halve && !trial_state_) trial_state_ = equations_->make_state();
  has_own_sigma_ = false;
  integrator_.advance(step, state_, apply_stage,
                      record != nullptr ? std::span(record->states) : std::span<Field>(),
                      may_halve ? &*trial_state_ : nullptr);
  const int first_failure = compare_ranks(state_.space().comm(), failed_stage, interventions);
  if (first_failure < scheme().stage_count()) {
    if (may_halve) return false;
    report_lost_positivity(*equations_, failed_stage == first_failure ? loss : std::nullopt,
                           step.time + scheme().abscissa(first_failure) * step.size, step,
                           step.size / stable);
  }

  std::optional<StateStatistics> after;
  if ((is_new && !setup().has_uniform_gas()) || (may_halve && setup().is_driven())) {
    const Field& result = may_halve ? *trial_state_ : state_;
    // Only here does the last stage's result meet the gas law at every node.
    after = equations_->statistics(result, time_after(step_ + 1), stability_limit_, decay_limit_);
    if (may_halve && after->crossing_rate > most_speed_up * setup().time.cfl * crossing_limit)
      return false;
    if (std::isinf(after->crossing_rate)) {
      report_lost_positivity(*equations_,
                             LostPositivity(*equations_, {step.time, &result}, result, step),
                             step.time + step.size, step, step.size / stable);
    }
  }
  if (may_halve) std::swap(state_, *trial_state_);
  statistics_ = after;
  ++step_;
  if (is_new) {
    furthest_step_ = step_;
    running_integrals_ = std::move(integrals);
    interventions_ += interventions;
    look_for_peaks();
    field_records_.see({time(), &state_});
    if (FinalPoints::are_in(setup()))
      final_points_.see(*equations_, time(), crossing_time(), state_);
  }
  return true;
}

Objective FlowStepper::objective() {
  const std::vector<double> terminal = values_of(equations_->terminal);
  std::vector<double> running = running_integrals_;
  sum_over_ranks(state_.space().comm(), running);
  std::vector<double> peaks;
  for (const Peak& peak : peaks_.found()) peaks.push_back(peak.value);
  return {setup(), terminal, running, peaks};
}

void FlowStepper::persist_state(Archive& archive) {
  archive.group("flow", [&] {
    archive.integer("step", step_);
    if (archive.is_reading()) start_empty_at(step_);
    // The time follows from the step. It is stored for other programs that read the file.
    double stored_time = time();
    archive.number("time", stored_time);
    archive.cells(equations_->space.mesh());
    archive.state("state", state_);
    archive.guesses(guesses_);
  });
}

void FlowStepper::persist(Archive& archive) {
  archive.group("course", [&] {
    archive.integer("furthest_step", furthest_step_);
    archive.counts(counts_);
    archive.numbers("times", times_);
    archive.numbers("halved_steps", halved_steps_);
    if (setup().scheme.stabilises) {
      archive.integer("floored_cells", interventions_.floored_cells);
      archive.integer("capped_nodes", interventions_.capped_nodes);
    }
    archive.shares("running_integrals", running_integrals_);
    if (!peaks_.values.empty()) {
      archive.numbers("peaks", peaks_.values);
      archive.numbers("peak_steps", peaks_.steps);
    }
    archive.samples("peak_samples", peaks_.samples);
    archive.samples("final_points", final_points_.history);
    meshes_.persist(archive);
  });
  persist_state(archive);
  if (archive.is_reading()) {
    FieldRecords from_now(equations_, {time(), &state_});
    // Swapping lets the old fields go before the mesh that they lie on.
    std::swap(field_records_, from_now);
  }
  archive.group("course", [&] { field_records_.persist(archive); });
}

void FlowStepper::rewind() {
  start_empty_at(0);
  state_.copy_from(initial_state(setup(), equations_->space));
  guesses_.clear();
  guesses_ = equations_->make_guesses(scheme().stage_count());
}

std::size_t FlowStepper::write_slot(std::byte* bytes) const {
  SlotArchive archive(bytes);
  // An archive that writes changes nothing.
  const_cast<FlowStepper*>(this)->persist_state(archive);
  return archive.size();
}

std::size_t FlowStepper::state_bytes() const { return write_slot(nullptr); }

void FlowStepper::save(std::span<std::byte> bytes) const {
  const ScopedPhase phase(Phase::checkpoints);
  write_slot(bytes.data());
}

void FlowStepper::load(std::span<const std::byte> bytes) {
  const ScopedPhase phase(Phase::checkpoints);
  SlotArchive archive(bytes.data());
  persist_state(archive);
}

}  // namespace igrad
