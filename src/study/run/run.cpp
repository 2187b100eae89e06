#include "study/run/run.hpp"

#include "case/differentiable.hpp"
#include "flow/boundary/boundary_checks.hpp"
#include "study/preflight/warnings.hpp"
#include "study/resources/checkpoint_budget.hpp"
#include "study/run/node_values.hpp"
#include "study/sweeps/reversible_flow.hpp"
#include "study/sweeps/steady_solve.hpp"

namespace igrad {

Run::Run(MPI_Comm comm, Case setup, RunOptions options)
    : setup_(std::move(setup)), options_(std::move(options)) {
  if (setup_.steady) {
    flow_ =
        std::make_unique<SteadyFlow>(comm, setup_, std::move(options_.choices), options_.memory);
  } else {
    flow_ = std::make_unique<FlowStepper>(comm, setup_, std::move(options_.choices));
  }
  require_inward_directions(flow_->equations()->terms,
                            {flow_->setup().time.start, &flow_->state()});
}

void Run::warn_at_start(Reporter& reporter) {
  if (auto* stepper = dynamic_cast<FlowStepper*>(flow_.get())) {
    warn_of_resolution(setup_, stepper->state(), stepper->signal_scales(), true, reporter);
    expected_steps(setup_, stepper->stable_step(), reporter);
  } else {
    warn_of_resolution(setup_, flow_->state(), SignalScales(setup_), true, reporter);
  }
  if (options_.computation != Computation::gradient || setup_.output.surfaces.empty()) return;
  if (const auto warning = missed_jump_warning(setup_)) reporter.warn(*warning);
}

void Run::prepare() {
  auto* stepper = dynamic_cast<FlowStepper*>(flow_.get());
  if (stepper == nullptr) return;
  Reporter silent;
  const std::int64_t steps = expected_steps(setup_, stepper->stable_step(), silent);
  if (options_.computation == Computation::gradient)
    options_.plan = plan_gradient(*stepper, steps, options_.folder);
}

void Run::read_tangents(const Tangents& tangents, std::span<const double> noise, Summary& summary) {
  add_tangent_derivatives(*flow_, tangents, noise, options_.wrt, summary);
  if (options_.displacements)
    along_displacements_ = tangents.derivatives_of(flow_->objective()).back();
}

void Run::read_adjoints(std::span<const FunctionAdjoint> adjoints, std::span<const double> noise,
                        const Observers& observers, Summary& summary) {
  add_adjoint_derivatives(*flow_, adjoints, noise, options_.wrt, summary);
  for (Observer* observer : observers) observer->adjoint_completed(*adjoints.front().adjoint);
  if (options_.wants_by_positions) by_positions_ = derivatives_by_positions(adjoints);
}

Summary Run::step_through_time(FlowStepper& flow, const Observers& observers,
                               RestartHooks& restarts) {
  if (options_.computation == Computation::flow)
    return FirstSweep(flow, observers).run_to_end(restarts);
  if (options_.computation == Computation::tangents) {
    TangentStepper stepper(flow, options_.wrt, options_.method, options_.displacements);
    Summary summary = FirstSweep(flow, observers, &stepper).run_to_end(restarts);
    Tangents tangents{{}, std::bind_front(&TangentStepper::derivatives, &stepper)};
    for (const TangentStepper::Sensitivity& own : stepper.sensitivities()) {
      tangents.amplifications.emplace_back(stepper.name_of(own),
                                           own.growth.amplification(flow.state().space().comm()));
    }
    read_tangents(tangents, setup_.objective ? flow.point_noise() : std::vector<double>(), summary);
    return summary;
  }
  if (!options_.plan) prepare();
  ReversibleFlow reversible(flow, options_, observers, restarts);
  reversible.sweep_to_start();
  Summary summary = reversible.summary_so_far();
  read_adjoints(reversible.adjoints(), reversible.point_noise(), observers, summary);
  if (options_.wants_by_initial_state)
    by_initial_state_ = derivatives_by_initial_state(setup_, reversible.adjoints());
  return summary;
}

Summary Run::solve_steady(const Observers& observers, RestartHooks& restarts) {
  // The first guess may have a coarser mesh than the converged flow.
  const std::size_t guess_size =
      options_.wants_by_initial_state ? node_values(flow_->state()).size() : 0;
  SteadySolve solve(dynamic_cast<SteadyFlow&>(*flow_), options_, observers, restarts,
                    steady_record_.emplace(Summary::Steady{}));
  solve.converge();
  if (options_.computation == Computation::flow) return solve.summary_so_far();
  if (options_.computation == Computation::tangents) {
    const Tangents tangents = solve.solve_tangents();
    Summary summary = solve.summary_so_far();
    read_tangents(tangents, {}, summary);
    return summary;
  }
  const std::vector<FunctionAdjoint> adjoints = solve.solve_adjoints();
  Summary summary = solve.summary_so_far();
  read_adjoints(adjoints, {}, observers, summary);
  // A steady flow does not depend on its first guess.
  by_initial_state_.assign(adjoints.size(), std::vector<double>(guess_size));
  return summary;
}

Summary Run::compute(const Observers& observers, RestartHooks& restarts) {
  Summary summary;
  try {
    auto* stepper = dynamic_cast<FlowStepper*>(flow_.get());
    summary = stepper != nullptr ? step_through_time(*stepper, observers, restarts)
                                 : solve_steady(observers, restarts);
  } catch (const Stopped& stopped) {
    summary = stopped.summary;
  }
  if (options_.computation != Computation::flow) summary.method = name_of(options_.method);
  for (Observer* observer : observers) observer->close();
  return summary;
}

}  // namespace igrad
