#include "study/run/run.hpp"

#include "case/differentiable.hpp"
#include "study/preflight/warnings.hpp"
#include "study/resources/checkpoint_budget.hpp"
#include "study/sweeps/derivatives.hpp"

namespace igrad {

Run::Run(MPI_Comm comm, Case setup, RunOptions options)
    : setup_(std::move(setup)),
      options_(std::move(options)),
      flow_(comm, setup_, std::move(options_.choices)) {}

void Run::warn_at_start(Reporter& reporter) {
  warn_of_resolution(setup_, flow_.state(), flow_.signal_scales(), true, reporter);
  expected_steps(setup_, flow_.stable_step(), reporter);
  if (options_.computation != Computation::gradient || setup_.output.surfaces.empty()) return;
  if (const auto warning = missed_jump_warning(setup_)) reporter.warn(*warning);
}

void Run::prepare() {
  Reporter silent;
  const std::int64_t steps = expected_steps(setup_, flow_.stable_step(), silent);
  if (options_.computation == Computation::gradient)
    options_.plan = plan_gradient(flow_, steps, options_.folder);
}

Summary Run::compute(const Observers& observers, RestartHooks& restarts) {
  Summary summary;
  try {
    switch (options_.computation) {
      case Computation::flow:
        summary = FirstSweep(flow_, observers).run_to_end(restarts);
        break;
      case Computation::tangents: {
        TangentStepper tangents(flow_, options_.wrt, options_.method, options_.displacements);
        summary = FirstSweep(flow_, observers, &tangents).run_to_end(restarts);
        add_tangent_derivatives(flow_, tangents, options_.wrt, summary);
        if (options_.displacements)
          along_displacements_ = tangents.derivatives(flow_.objective()).back();
        break;
      }
      case Computation::gradient: {
        if (!options_.plan) prepare();
        ReversibleFlow reversible(flow_, options_, observers, restarts);
        reversible.sweep_to_start();
        summary = reversible.summary_so_far();
        add_adjoint_derivatives(reversible, options_.wrt, summary);
        for (Observer* observer : observers) observer->adjoint_completed(reversible.adjoint());
        if (options_.wants_by_initial_state)
          by_initial_state_ = derivatives_by_initial_state(reversible);
        if (options_.wants_by_positions) by_positions_ = derivatives_by_positions(reversible);
        break;
      }
    }
  } catch (const Stopped& stopped) {
    summary = stopped.summary;
  }
  if (options_.computation != Computation::flow) summary.method = name_of(options_.method);
  for (Observer* observer : observers) observer->close();
  return summary;
}

}  // namespace igrad
