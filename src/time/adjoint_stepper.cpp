#include "time/adjoint_stepper.hpp"

#include <cmath>
#include <limits>
#include "base/parallel.hpp"
#include "base/timer.hpp"
#include "problem/initial/initial_state.hpp"
#include "state/response.hpp"

namespace igrad {

AdjointStepper::AdjointStepper(FlowStepper& flow, Objective objective, Method method)
    : meshes_(&flow.meshes()),
      method_(method),
      step_count_(flow.step()),
      mesh_step_(flow.step() - 1),
      equations_(flow.equations()),
      objective_(std::move(objective)),
      peaks_(flow.peaks().found()),
      flow_scheme_(flow.scheme()),
      integrator_(equations_->space,
                  method == Method::discrete ? flow_scheme_.transposed() : flow_scheme_,
                  "adjoint_"),
      rate_(*equations_, method),
      unstabilised_(equations_->make_unstabilised()),
      adjoint_(equations_->make_state()),
      guesses_(equations_->make_guesses(flow_scheme_.stage_count())),
      gradient_(flow.setup()) {
  add_instant(equations_->terminal, objective_.by_terminal, {flow.time(), &flow.state()});
  add_state_terms(flow.step(), {flow.time(), &flow.state()});
  measure_growth({flow.time(), &flow.state()});
  if (method == Method::continuous) dense_flow_.emplace(*equations_, flow_scheme_);
}

void AdjointStepper::add_instant(Integrals& integrals, std::span<const double> factors,
                                 Snapshot flow) {
  if (std::ranges::count(factors, 0.0) == std::ssize(factors)) return;
  if (!integrals.uses_traction())
    return growth_.feed(integrals.pull_back(flow, factors, 1, adjoint_, 1, gradient_));

  std::vector<Guess> guesses = equations_->make_guesses(2);
  Field sigma(equations_->space, 1);
  if (equations_->elliptic) {
    equations_->solve_sigma(*flow.state, guesses[1], sigma, nullptr);
    flow.sigma = &sigma;
  }
  flow = equations_->between_steps(flow);
  growth_.feed(integrals.pull_back(flow, factors, 1, adjoint_, 1, gradient_));
  // The rate of an adjoint that is 0 holds nothing but the derivatives through the tractions.
  const std::span<Pack> seeds = equations_->boundary->by_tractions();
  std::ranges::fill(seeds, Pack{});
  growth_.feed(integrals.add_by_tractions(flow, factors, 1, seeds));
  rate_.apply(flow, equations_->make_state(), Update(adjoint_, 1).add(1, adjoint_),
              guess_for(guesses, 0), counts_, 1, gradient_);
  std::ranges::fill(seeds, Pack{});
}

void AdjointStepper::add_state_terms(std::int64_t step, const Snapshot& flow) {
  std::vector<double> factors = objective_.by_peak;
  for (std::size_t i = 0; i < factors.size(); ++i) {
    const double weight = peaks_[i].weight_at(step);
    factors[i] = weight != 0 ? weight * factors[i] : 0;
  }
  add_instant(equations_->peak, factors, flow);
  if (step < std::ssize(objective_.by_gauges))
    add_instant(equations_->gauges, objective_.by_gauges[step], flow);
}

void AdjointStepper::measure_growth(const Snapshot& flow) {
  const ScopedPhase phase(Phase::statistics);
  growth_.see(flow.time, equations_->space, responses_of(adjoint_, *flow.state));
}

void AdjointStepper::add_terminal(const Field& state, const Field& by_state,
                                  const GasParameters<double>& by_gas) {
  adjoint_.add(1, by_state);
  growth_.feed(sum_over_nodes(state.space(), responses_of(by_state, state)));
  gradient_.add_to_gas(1, by_gas);
}

void AdjointStepper::move_to(const std::shared_ptr<Equations>& equations, const Regrid* regrid) {
  if (equations == equations_) return;
  const ScopedPhase phase(Phase::regridding);
  const Transfer transfer(equations_->space, equations->space);
  if (regrid != nullptr) {
    regrid->adjoint(Transfer(equations->space, equations_->space), *equations_, adjoint_,
                    gradient_);
  } else {
    adjoint_ =
        transfer(adjoint_, dense_flow_ ? Transfer::Kind::conservative : Transfer::Kind::adjoint);
  }
  for (Guess& guess : guesses_) guess.move_to(transfer);
  integrator_.move_to(equations->space);
  rate_ = AdjointRate(*equations, method_);
  unstabilised_ = equations->make_unstabilised();
  if (dense_flow_) dense_flow_.emplace(*equations, flow_scheme_);
  equations_ = equations;
}

Snapshot AdjointStepper::flow_at(const StepRecord& record, int stage) {
  if (dense_flow_) return dense_flow_->at(record, stage, counts_);
  return unstabilised_ ? record.repeat_stage(flow_scheme_, stage, *unstabilised_)
                       : record.stage(flow_scheme_, stage);
}

void AdjointStepper::step_back(const StepRecord& record) {
  const bool is_first_on_mesh =
      record.equations != equations_ || record.step.number + 1 == step_count_;
  move_to(record.equations);
  mesh_step_ = record.step.number;
  if (dense_flow_ && is_first_on_mesh) dense_flow_->enter(record);
  const double size = record.step.size;
  const auto apply_stage = [&](int stage, Field& adjoint, const Update& update) {
    const int flow_stage = dense_flow_ ? stage : flow_scheme_.stage_count() - 1 - stage;
    const Snapshot flow = equations_->with_tractions(flow_at(record, flow_stage));
    const double quadrature_weight = flow_scheme_.weight(flow_stage) * size;
    if (equations_->running.uses_traction()) {
      // They go the way of the rate, which is scaled by its weight.
      const std::span<Pack> seeds = equations_->boundary->by_tractions();
      std::ranges::fill(seeds, Pack{});
      growth_.feed(quadrature_weight *
                   equations_->running.add_by_tractions(
                       flow, objective_.by_running, quadrature_weight / update.rate_weight, seeds));
    }
    if (unstabilised_) {
      gradient_.add_to_gas(
          1, equations_->stabiliser->adjoint(*unstabilised_, update.rate_weight, adjoint));
    }
    rate_.apply(flow, adjoint, update, guess_for(guesses_, stage), counts_,
                integrator_.scheme().weight(stage) * size, gradient_);

    // The loss is a source of the continuous equation, but a quadrature of the discrete stages.
    const double response = equations_->running.pull_back(
        flow, objective_.by_running, dense_flow_ ? update.rate_weight : quadrature_weight,
        *update.result, quadrature_weight, gradient_);
    growth_.feed(quadrature_weight * response);
  };
  // PETSc sees the time that remains, which grows.
  const double time_left = equations_->setup.time.end - (record.step.time + size);
  integrator_.advance({record.step.number, time_left, size}, adjoint_, apply_stage);
  if (dense_flow_) dense_flow_->leave(record);
  if (record.regrid) {
    move_to(record.regrid->from, record.regrid.get());
    --mesh_step_;
  }
  const Snapshot start = {record.step.time, &record.first_state()};
  add_state_terms(record.step.number, start);
  if (record.step.number % Growth::steps_between_looks == 0) measure_growth(start);
}

void AdjointStepper::persist(Archive& archive) {
  archive.group("adjoint", [&] {
    archive.counts(counts_);
    if (equations_->setup.refine.is_dynamic()) {
      archive.integer("mesh_step", mesh_step_);
      move_to(meshes_->equations(mesh_step_));
    }
    archive.cells(equations_->space.mesh());
    archive.field("state", adjoint_);
    archive.guesses(guesses_);
    archive.group("gradient", [&] {
      archive.shares("parameters", gradient_.parameters);
      archive.shares("gas", gradient_.coefficients.gas);
      archive.shares("alpha", {&gradient_.coefficients.alpha, 1});
    });
    growth_.persist(archive);
    if (dense_flow_) dense_flow_->persist(archive);
  });
  // Files of version 0.1.0 hold that derivative only if alpha has parameters.
  if (archive.is_reading() && counts_.solves > 0 && equations_->setup.alpha.parameters().empty() &&
      by_log_alpha() == 0)
    gradient_.coefficients.alpha = std::numeric_limits<double>::quiet_NaN();
}

std::optional<double> AdjointStepper::by_log_alpha() const {
  const double by_alpha = sum_over_ranks(equations_->space.comm(), gradient_.coefficients.alpha);
  return std::isfinite(by_alpha) ? std::optional(equations_->coefficients.alpha * by_alpha)
                                 : std::nullopt;
}

std::vector<double> AdjointStepper::gradient() const {
  ParameterVector share = gradient_;
  pull_back_initial_state(equations_->setup, adjoint_, share);
  std::vector<double> total = total_gradient(equations_->space.comm(), equations_->setup, share);
  for (std::size_t i = 0; i < total.size(); ++i) total[i] += objective_.by_parameters[i];
  return total;
}

}  // namespace igrad
