#include "time/adjoint_stepper.hpp"

#include <limits>

#include "base/timer.hpp"
#include "flow/continuous/continuous_terms.hpp"
#include "state/response.hpp"
#include "time/continuous/continuous_adjoint.hpp"

namespace igrad {
namespace {

std::unique_ptr<AdjointMethod> stepping_for(Method method, const RungeKutta& of_flow,
                                            Equations& equations) {
  if (method == Method::continuous) return std::make_unique<ContinuousAdjoint>(of_flow, equations);
  return std::make_unique<AdjointMethod>(of_flow);
}

}  // namespace

AdjointStepper::AdjointStepper(FlowStepper& flow, Objective objective, Method method)
    : Adjoint(flow, std::move(objective), method),
      meshes_(&flow.meshes()),
      method_(method),
      step_count_(flow.step()),
      mesh_step_(flow.step() - 1),
      peaks_(flow.peaks().found()),
      flow_scheme_(flow.scheme()),
      stepping_(stepping_for(method, flow_scheme_, *equations_)),
      integrator_(equations_->space, flow.state().components(), stepping_->scheme(), "adjoint_"),
      guesses_(equations_->make_guesses(flow_scheme_.stage_count())) {
  add_state_terms(flow.step(), {flow.time(), &flow.state()});
  measure_growth({flow.time(), &flow.state()});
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
  growth_.see(flow.time, equations_->space, responses_of(equations_->setup, adjoint_, *flow.state));
}

void AdjointStepper::move_to(const std::shared_ptr<Equations>& equations, const Regrid* regrid) {
  if (equations == equations_) return;
  const ScopedPhase phase(Phase::regridding);
  const Transfer transfer(equations_->space, equations->space);
  if (regrid != nullptr) {
    regrid->adjoint(Transfer(equations->space, equations_->space), *equations_, adjoint_,
                    by_metrics(), gradient_);
  } else {
    adjoint_ = transfer(adjoint_, stepping_->transfer_kind());
    if (by_metrics_) by_metrics_ = transfer(*by_metrics_, Transfer::Kind::adjoint);
  }
  for (Guess& guess : guesses_) guess.move_to(transfer);
  integrator_.move_to(equations->space);
  terms_ = terms_for(method_, equations->terms);
  scratch_ = Scratch(equations->space);
  stepping_.reset();  // So that the fields of two meshes are never held at once.
  stepping_ = stepping_for(method_, flow_scheme_, *equations);
  equations_ = equations;
}

void AdjointStepper::apply_stage(const StepRecord& record, int number, Field& adjoint,
                                 const Update& update) {
  const auto [flow, running_share] = stepping_->stage(record, number, scratch_, counts_);
  std::vector<double> factors = objective_.by_running;
  for (double& factor : factors) factor *= running_share;

  const double quadrature_weight = integrator_.scheme().weight(number) * record.step.size;
  Accumulator sums(equations_->setup, *update.result, update.rate_weight, room_by_sigma(),
                   {by_metrics(), quadrature_weight});
  const LoadDerivatives by_loads = equations_->running.by_loads(flow, factors);
  StageAdjoint stage{.adjoint = &adjoint,
                     .by_loads = by_loads.values,
                     .update = update,
                     .sums = sums,
                     .scratch = scratch_,
                     .solve = {guess_for(guesses_, number), &counts_}};
  terms_.adjoint(Goal::stabilised_result, flow, stage);
  const double response = equations_->running.pull_back(flow, factors, sums);

  gradient_.add(quadrature_weight, sums.total());
  growth_.feed(quadrature_weight * (response + by_loads.response + stage.load_response));
}

void AdjointStepper::step_back(const StepRecord& record) {
  const bool is_first_on_mesh =
      record.equations != equations_ || record.step.number + 1 == step_count_;
  move_to(record.equations);
  mesh_step_ = record.step.number;
  if (is_first_on_mesh) stepping_->enter(record);
  // PETSc wants a time that grows, so it is given the time that remains.
  const double time_left = equations_->setup.time.end - (record.step.time + record.step.size);
  integrator_.advance({record.step.number, time_left, record.step.size}, adjoint_,
                      [&](int number, Field& adjoint, const Update& update) {
                        apply_stage(record, number, adjoint, update);
                      });
  stepping_->leave(record);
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
    // Only [output] may have asked for these, and it can change on resuming. A part of their sum
    // must not pass for the whole.
    const auto is_fixed = [](const Expression& own) { return own.parameters().empty(); };
    if (by_metrics_ && archive.lacks("by_metrics") &&
        std::ranges::all_of(equations_->setup.map->expressions(), is_fixed))
      by_metrics_.reset();
    if (by_metrics_) archive.field("by_metrics", *by_metrics_);
    archive.guesses(guesses_);
    archive.group("gradient", [&] {
      archive.shares("parameters", gradient_.parameters);
      // A uniform gas has no e_0.
      archive.shares("gas", std::span(gradient_.coefficients.gas).first(2));
      archive.shares("alpha", {&gradient_.coefficients.alpha, 1});
    });
    growth_.persist(archive);
    stepping_->persist(archive);
  });
  // Files of version 0.1.0 hold the derivative by alpha only if alpha has parameters.
  if (archive.is_reading() && counts_.solves > 0 && equations_->setup.alpha.parameters().empty() &&
      by_log_alpha() == 0)
    gradient_.coefficients.alpha = std::numeric_limits<double>::quiet_NaN();
}

}  // namespace igrad
