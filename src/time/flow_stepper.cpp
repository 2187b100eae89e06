#include "time/flow_stepper.hpp"

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "base/timer.hpp"
#include "flow/initial_state.hpp"
#include "time/failure.hpp"
#include "time/slot_archive.hpp"
#include "time/stability.hpp"

namespace igrad {

FlowStepper::FlowStepper(MPI_Comm comm, const Case& setup, Course course)
    : stability_limit_(stability_limit(Scheme::named(setup.time.scheme), setup.degree)),
      meshes_(comm, setup, stability_limit_, std::move(course.meshes)),
      times_(std::move(course.times)),
      equations_(meshes_.equations(0)),
      integrator_(equations_->space, Scheme::named(setup.time.scheme), "flow_"),
      state_(initial_state(setup, equations_->space)),
      guesses_(equations_->make_guesses(scheme().stage_count())),
      running_integrals_(equations_->running.count()) {
  if (equations_->elliptic) sigma_.emplace(equations_->space, 1);
}

double FlowStepper::time_after(std::int64_t steps) const {
  const TimeSettings& settings = setup().time;
  if (steps == 0) return 0;
  if (!settings.steps) return times_[steps - 1];
  if (steps == *settings.steps) return settings.end;
  return static_cast<double>(steps) * (settings.end / static_cast<double>(*settings.steps));
}

const Survey& FlowStepper::survey() {
  if (!survey_) survey_ = survey_of(state_, equations_->coefficients.gas);
  return *survey_;
}

Snapshot FlowStepper::snapshot() {
  if (!sigma_) return {time(), &state_, nullptr};
  if (!has_own_sigma_) equations_->solve_sigma(state_, guesses_.front(), *sigma_, nullptr);
  has_own_sigma_ = true;
  return {time(), &state_, &*sigma_};
}

void FlowStepper::forget_derived_values() {
  survey_.reset();
  has_own_sigma_ = false;
}

void FlowStepper::move_to(const std::shared_ptr<Equations>& equations) {
  equations_ = equations;
  integrator_.move_to(equations->space);
  if (sigma_) sigma_.emplace(equations->space, 1);
  forget_derived_values();
}

void FlowStepper::change_mesh_if_due() {
  meshes_.choose(step_, state_);
  const std::shared_ptr<Equations> next = meshes_.equations(step_);
  if (next == equations_) return;
  const ScopedPhase phase(Phase::regridding);
  const Transfer transfer(equations_->space, next->space);
  state_ = transfer(state_);
  state_.fill_vacant_lanes();
  for (Guess& guess : guesses_) guess.move_to(transfer);
  move_to(next);
  require_admissible_transfer(*equations_, state_, time());
}

/// Makes room for the state after so many steps.
void FlowStepper::start_empty_at(std::int64_t step) {
  step_ = step;
  forget_derived_values();
  const std::shared_ptr<Equations> own = meshes_.equations(std::max<std::int64_t>(step - 1, 0));
  if (own == equations_) return;
  state_ = own->make_state();
  guesses_ = own->make_guesses(scheme().stage_count());
  move_to(own);
}

void FlowStepper::choose_next_time() {
  const TimeSettings& settings = setup().time;
  if (settings.steps || step_ < std::ssize(times_)) return;
  const double size = settings.cfl * stable_step();
  if (size < 1e-12 * settings.end) report_vanishing_step(*equations_, time(), size, survey());
  // Rounding must not leave a sliver of a last step.
  const bool is_last = time() + size * (1 + 1e-6) >= settings.end;
  times_.push_back(is_last ? settings.end : time() + size);
}

void FlowStepper::advance(StepRecord* record) {
  change_mesh_if_due();
  choose_next_time();
  const Integrator::Step step{step_, time(), time_after(step_ + 1) - time()};
  const bool is_new = step_ == furthest_step_;
  const double stable = is_new ? stable_step() : step.size;
  if (record != nullptr) {
    record->prepare(equations_, scheme().stage_count());
    record->step = step;
  }

  const auto apply_stage = [&](int stage, const Field& state, const Update& update) {
    Snapshot flow{step.time + scheme().abscissa(stage) * step.size, &state, nullptr};
    if (sigma_) {
      Field& sigma = record != nullptr ? record->sigmas[stage] : *sigma_;
      equations_->solve_sigma(state, guesses_[stage], sigma, &counts_);
      flow.sigma = &sigma;
    }
    if (is_new) {
      equations_->running.add_values(flow, scheme().weight(stage) * step.size, running_integrals_);
    }
    if (!equations_->apply_rate(flow, update)) {
      report_lost_positivity(*equations_, *update.result, step, step.size / stable);
    }
  };
  integrator_.advance(step, state_, apply_stage,
                      record != nullptr ? std::span(record->states) : std::span<Field>());

  forget_derived_values();
  ++step_;
  if (is_new) furthest_step_ = step_;
}

Objective FlowStepper::objective() {
  std::vector<double> terminal(equations_->terminal.count());
  std::vector<double> running = running_integrals_;
  equations_->terminal.add_values({time(), &state_, nullptr}, 1, terminal);
  sum_over_ranks(state_.space().comm(), terminal);
  sum_over_ranks(state_.space().comm(), running);
  return {setup(), terminal, running};
}

void FlowStepper::persist_state(Archive& archive) {
  archive.group("flow", [&] {
    archive.integer("step", step_);
    if (archive.is_reading()) start_empty_at(step_);
    double for_other_readers = time();
    archive.number("time", for_other_readers);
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
    archive.shares("running_integrals", running_integrals_);
    meshes_.persist(archive);
  });
  persist_state(archive);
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
