#include "time/adjoint_stepper.hpp"

#include "base/timer.hpp"
#include "flow/initial_state.hpp"

namespace igrad {

AdjointStepper::AdjointStepper(FlowStepper& flow, Objective objective, Method method)
    : meshes_(&flow.meshes()),
      method_(method),
      step_count_(flow.step()),
      mesh_step_(flow.step() - 1),
      equations_(flow.equations()),
      objective_(std::move(objective)),
      flow_scheme_(flow.scheme()),
      integrator_(equations_->space,
                  method == Method::discrete ? flow_scheme_.transposed() : flow_scheme_,
                  "adjoint_"),
      rate_(*equations_, method),
      adjoint_(equations_->make_state()),
      guesses_(equations_->make_guesses(flow_scheme_.stage_count())),
      gradient_(flow.setup()) {
  equations_->terminal.pull_back({flow.time(), &flow.state(), nullptr}, objective_.by_terminal, 1,
                                 adjoint_, 1, gradient_);
  if (method == Method::continuous) dense_flow_.emplace(*equations_, flow_scheme_);
}

void AdjointStepper::add_terminal(const Field& by_state, const GasParameters<double>& by_gas) {
  adjoint_.add(1, by_state);
  gradient_.add_to_gas(1, by_gas);
}

void AdjointStepper::move_to(const std::shared_ptr<Equations>& equations) {
  if (equations == equations_) return;
  const ScopedPhase phase(Phase::regridding);
  const Transfer transfer(equations_->space, equations->space);
  adjoint_ =
      transfer(adjoint_, dense_flow_ ? Transfer::Kind::conservative : Transfer::Kind::adjoint);
  for (Guess& guess : guesses_) guess.move_to(transfer);
  integrator_.move_to(equations->space);
  rate_ = AdjointRate(*equations, method_);
  if (dense_flow_) dense_flow_.emplace(*equations, flow_scheme_);
  equations_ = equations;
}

void AdjointStepper::retreat(const StepRecord& record) {
  const bool is_first_on_mesh =
      record.equations != equations_ || record.step.number + 1 == step_count_;
  move_to(record.equations);
  mesh_step_ = record.step.number;
  if (dense_flow_ && is_first_on_mesh) dense_flow_->enter(record);
  const double size = record.step.size;
  const auto apply_stage = [&](int stage, const Field& adjoint, const Update& update) {
    const int flow_stage = dense_flow_ ? stage : flow_scheme_.stage_count() - 1 - stage;
    const Snapshot flow = dense_flow_ ? dense_flow_->at(record, stage, counts_)
                                      : record.stage(flow_scheme_, flow_stage);
    rate_.apply(flow, adjoint, update, guess_for(guesses_, stage), counts_,
                integrator_.scheme().weight(stage) * size, gradient_);

    // The loss is a source of the continuous equation, but a quadrature of the discrete stages.
    const double quadrature_weight = flow_scheme_.weight(flow_stage) * size;
    equations_->running.pull_back(flow, objective_.by_running,
                                  dense_flow_ ? update.rate_weight : quadrature_weight,
                                  *update.result, quadrature_weight, gradient_);
  };
  // PETSc sees the time that remains, which grows.
  const double time_left = equations_->setup.time.end - (record.step.time + size);
  integrator_.advance({record.step.number, time_left, size}, adjoint_, apply_stage);
  if (dense_flow_) dense_flow_->leave(record);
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
    if (dense_flow_) dense_flow_->persist(archive);
  });
}

std::vector<double> AdjointStepper::gradient() const {
  ParameterVector share = gradient_;
  pull_back_initial_state(equations_->setup, adjoint_, share);
  std::vector<double> total = total_gradient(equations_->space.comm(), equations_->setup, share);
  for (std::size_t i = 0; i < total.size(); ++i) total[i] += objective_.by_parameters[i];
  return total;
}

}  // namespace igrad
