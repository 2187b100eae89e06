#include "time/tangent_stepper.hpp"

#include <numeric>
#include <utility>

#include "base/parallel.hpp"
#include "base/timer.hpp"
#include "flow/continuous/continuous_terms.hpp"
#include "problem/initial/initial_state.hpp"
#include "state/response.hpp"
#include "state/shape.hpp"
#include "time/failure.hpp"

namespace igrad {
namespace {

/// How often the direct effect of a parameter on the rate must be measured, in steps; 0 if it has
/// none.
int steps_between_feeds(const Case& setup, int parameter) {
  std::vector<Expression> drivers;
  for (const TermKind& kind : term_kinds_of(setup))
    std::ranges::copy(kind.inputs(setup), std::back_inserter(drivers));
  if (parameter == TangentStepper::no_parameter)
    return std::ranges::any_of(drivers, &Expression::uses_time) ? 1 : Growth::steps_between_looks;
  std::erase_if(drivers,
                [&](const Expression& driver) { return !driver.uses_parameter(parameter); });
  if (drivers.empty()) return 0;
  return std::ranges::any_of(drivers, &Expression::uses_time) ? 1 : Growth::steps_between_looks;
}

}  // namespace

TangentStepper::TangentStepper(FlowStepper& flow, std::span<const int> parameters, Method method,
                               std::shared_ptr<const NodeVectors> displacements)
    : flow_(&flow),
      method_(method),
      equations_(flow.equations()),
      integrator_(equations_->space, flow.state().components(), flow.scheme(), "tangent_"),
      terms_(terms_for(method, equations_->terms)),
      scratch_(equations_->space) {
  for (const int parameter : parameters)
    add_sensitivity(parameter, direction_of(flow.setup(), parameter));
  if (!displacements) return;
  ParameterVector direction(flow.setup());
  direction.displacements = std::move(displacements);
  add_sensitivity(no_parameter, direction);
}

std::string TangentStepper::name_of(const Sensitivity& own) const {
  return own.parameter == no_parameter ? "the nodes' positions"
                                       : equations_->setup.parameter_names[own.parameter];
}

void TangentStepper::add_sensitivity(int parameter, const ParameterVector& direction) {
  FlowStepper& flow = *flow_;
  sensitivities_.push_back({parameter, direction, steps_between_feeds(flow.setup(), parameter),
                            initial_tangent(flow.setup(), equations_->space, direction),
                            equations_->make_guesses(flow.scheme().stage_count()),
                            std::vector<double>(equations_->running.count()),
                            std::vector<double>(equations_->peak.count())});
  Sensitivity& own = sensitivities_.back();
  own.metrics = metrics_tangent(flow.setup(), equations_->space, direction);
  follow_peaks(own);
  require_finite(own);
  own.growth.feed(sum_over_nodes(
      equations_->space,
      relative_sizes_of(flow.setup(), own.state, flow.state(), flow.statistics().totals)));
  measure_growth(own);
}

std::vector<double> TangentStepper::tangents_now(Integrals& integrals, Sensitivity& own) {
  const Snapshot flow = flow_->snapshot_for(integrals);
  StageTangent stage{own.along(own.state), scratch_, {guess_for(own.guesses, 0)}, true};
  if (integrals.uses_loads()) terms_.tangent(Goal::loads, flow, stage);
  std::vector<double> tangents(integrals.count());
  integrals.add_tangents(flow, stage.change, 1, tangents);
  return tangents;
}

void TangentStepper::follow_peaks(Sensitivity& own) {
  std::vector<double> now;
  if (flow_->peaks().interpolates) {
    now = tangents_now(equations_->peak, own);
    sum_over_ranks(equations_->space.comm(), now);
    return own.peak_samples.add(flow_->time(), now);
  }
  for (std::size_t i = 0; i < own.peaks.size(); ++i) {
    if (!flow_->peaks().is_largest_at(i, flow_->step())) continue;
    if (now.empty()) now = tangents_now(equations_->peak, own);
    own.peaks[i] = now[i];
  }
}

void TangentStepper::measure_growth(Sensitivity& own) {
  const auto sizes =
      sizes_of(flow_->setup(), own.state, flow_->state(), flow_->statistics().totals);
  const ScopedPhase phase(Phase::statistics);
  own.growth.see(flow_->time(), equations_->space, sizes);
}

void TangentStepper::measure_feed(const StepRecord& record, Sensitivity& own) {
  const int stride = own.steps_between_feeds;
  if (stride == 0 || record.step.number % stride != 0) return;
  const Snapshot flow = own.metrics
                            ? record.flow_for_derivatives(integrator_.scheme(), 0, scratch_)
                            : terms_.completed(record.stage(integrator_.scheme(), 0), false);
  const Field zero = equations_->make_state();
  Field rate = equations_->make_state();
  StageTangent stage{.change = own.along(zero),
                     .scratch = scratch_,
                     .solve = {guess_for(own.guesses, 0)},
                     .pass = {Update(rate, stride * record.step.size)}};
  terms_.tangent(Goal::rate, flow, stage);
  own.growth.feed(sum_over_nodes(
      equations_->space,
      relative_sizes_of(flow_->setup(), rate, *flow.state, flow_->statistics().totals)));
}

void TangentStepper::require_finite(const Sensitivity& sensitivity) const {
  const std::vector<double> integrals = integrals_of(sensitivity.state);
  require_finite_derivative(name_of(sensitivity), std::reduce(integrals.begin(), integrals.end()));
}

void TangentStepper::move_to(const std::shared_ptr<Equations>& equations, const Regrid* regrid) {
  if (equations == equations_) return;
  const ScopedPhase phase(Phase::regridding);
  const Transfer transfer(equations_->space, equations->space);
  for (Sensitivity& own : sensitivities_) {
    const std::optional<Field> earlier = std::exchange(
        own.metrics, metrics_tangent(equations->setup, equations->space, own.direction));
    if (regrid != nullptr) {
      regrid->tangent(transfer, *equations, own.direction,
                      {earlier ? &*earlier : nullptr, own.along(own.state).metrics}, own.state);
    } else {
      own.state = transfer(own.state);
    }
    for (Guess& guess : own.guesses) guess.move_to(transfer);
  }
  integrator_.move_to(equations->space);
  terms_ = terms_for(method_, equations->terms);
  scratch_ = Scratch(equations->space);
  equations_ = equations;
}

void TangentStepper::advance(const StepRecord& record) {
  move_to(record.equations, record.regrid.get());
  const RungeKutta& scheme = integrator_.scheme();
  for (Sensitivity& own : sensitivities_) {
    const auto apply_stage = [&](int number, const Field& tangent, const Update& update) {
      const Snapshot flow = record.flow_for_derivatives(scheme, number, scratch_);
      StageTangent stage{.change = own.along(tangent),
                         .scratch = scratch_,
                         .solve = {guess_for(own.guesses, number), &counts_},
                         .wants_loads = equations_->running.uses_loads(),
                         .pass = {update}};
      terms_.tangent(Goal::stabilised_result, flow, stage);
      equations_->running.add_tangents(flow, stage.change, scheme.weight(number) * record.step.size,
                                       own.running_integrals);
    };
    integrator_.advance(record.step, own.state, apply_stage);
    require_finite(own);
    follow_peaks(own);
    measure_feed(record, own);
    if (flow_->step() % Growth::steps_between_looks == 0 || flow_->at_end()) measure_growth(own);
  }
}

void TangentStepper::persist(Archive& archive) {
  move_to(flow_->equations(), nullptr);
  archive.group("tangents", [&] {
    archive.counts(counts_);
    for (Sensitivity& own : sensitivities_) {
      const auto list = [&] {
        archive.field("state", own.state);
        archive.guesses(own.guesses);
        archive.shares("running_integrals", own.running_integrals);
        if (!own.peaks.empty()) archive.shares("peaks", own.peaks);
        archive.samples("peak_samples", own.peak_samples);
        own.growth.persist(archive);
      };
      archive.group("parameter", list, own.parameter);
    }
  });
}

const Field* TangentStepper::sigma_tangent(int index, const Snapshot& flow) {
  Sensitivity& own = sensitivities_[index];
  StageTangent stage{own.along(own.state), scratch_, {guess_for(own.guesses, 0)}};
  terms_.tangent(Goal::sigma, flow, stage);
  return stage.change.sigma;
}

std::vector<double> TangentStepper::derivatives(const Objective& objective) {
  const auto dot = [](const std::vector<double>& a, const std::vector<double>& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
  };
  const std::vector<Peak> peaks = flow_->peaks().found();
  std::vector<double> result;
  for (Sensitivity& own : sensitivities_) {
    const std::vector<double> terminal = tangents_now(equations_->terminal, own);
    const double share = dot(objective.by_terminal, terminal) +
                         dot(objective.by_running, own.running_integrals) +
                         dot(objective.by_peak, own.peaks);
    const double direct =
        own.parameter == no_parameter ? 0 : objective.by_parameters[own.parameter];
    result.push_back(direct + sum_over_ranks(equations_->space.comm(), share));
    for (std::size_t i = 0; i < peaks.size(); ++i) {
      std::int64_t step = 0;
      for (const double sample : own.peak_samples.column(i)) {
        const double weight = objective.by_peak[i] * peaks[i].weight_at(step++);
        if (weight != 0) result.back() += weight * sample;
      }
    }
  }
  return result;
}

}  // namespace igrad
