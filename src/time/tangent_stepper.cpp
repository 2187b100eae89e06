#include "time/tangent_stepper.hpp"

#include <numeric>

#include "base/parallel.hpp"
#include "base/timer.hpp"
#include "problem/initial/initial_state.hpp"
#include "state/response.hpp"
#include "time/failure.hpp"

namespace igrad {
namespace {

/// How often the direct effect of a parameter on the rate must be measured, in steps; 0 if it has
/// none.
int steps_between_feeds(const Case& setup, const TangentStepper::Sensitivity& own) {
  std::vector<Expression> drivers = setup.forcing;
  drivers.insert(drivers.end(), {setup.gamma, setup.p_inf, setup.alpha});
  for (const auto& side : setup.sides) {
    for (const BoundaryCondition& condition : side)
      drivers.insert(drivers.end(), condition.state.begin(), condition.state.end());
  }
  std::erase_if(drivers,
                [&](const Expression& driver) { return !driver.uses_parameter(own.parameter); });
  if (drivers.empty()) return 0;
  return std::ranges::any_of(drivers, &Expression::uses_time) ? 1 : Growth::steps_between_looks;
}

}  // namespace

TangentStepper::TangentStepper(FlowStepper& flow, std::span<const int> parameters, Method method)
    : flow_(&flow),
      method_(method),
      equations_(flow.equations()),
      integrator_(equations_->space, flow.scheme(), "tangent_"),
      rate_(*equations_, method),
      unstabilised_(equations_->make_unstabilised()) {
  for (const int parameter : parameters) {
    const ParameterVector direction = direction_of(flow.setup(), parameter);
    sensitivities_.push_back({parameter, direction,
                              initial_tangent(flow.setup(), equations_->space, direction),
                              equations_->make_guesses(flow.scheme().stage_count()),
                              std::vector<double>(equations_->running.count()),
                              std::vector<double>(equations_->peak.count())});
    Sensitivity& own = sensitivities_.back();
    follow_peaks(own);
    require_finite(own);
    own.growth.feed(sum_over_nodes(
        equations_->space, relative_sizes_of(own.state, flow.state(), flow.statistics().totals)));
    measure_growth(own);
  }
}

std::vector<double> TangentStepper::tangents_now(Integrals& integrals, Sensitivity& own) {
  const Snapshot flow = flow_->snapshot_for(integrals);
  const Pack* tractions = nullptr;
  if (integrals.uses_traction()) {
    // They are a by-product of the rate's tangent.
    const Field* sigma =
        rate_.solve_sigma(flow, own.state, own.direction, guess_for(own.guesses, 0), nullptr);
    Field rate = equations_->make_state();
    rate_.apply(flow, own.state, sigma, own.direction, Update(rate, 1));
    tractions = equations_->boundary->traction_tangents();
  }
  std::vector<double> tangents(integrals.count());
  integrals.add_tangents(flow, own.state, own.direction, 1, tangents, tractions);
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
  const auto sizes = sizes_of(own.state, flow_->statistics().totals);
  const ScopedPhase phase(Phase::statistics);
  own.growth.see(flow_->time(), equations_->space, sizes);
}

void TangentStepper::measure_feed(const StepRecord& record, Sensitivity& own) {
  const int stride = steps_between_feeds(equations_->setup, own);
  if (stride == 0 || record.step.number % stride != 0) return;
  const Snapshot flow =
      equations_->capped(record.stage(integrator_.scheme(), 0), record.crossing_limit);
  const Field zero = equations_->make_state();
  Field rate = equations_->make_state();
  const Field* sigma =
      rate_.solve_sigma(flow, zero, own.direction, guess_for(own.guesses, 0), nullptr);
  rate_.apply(flow, zero, sigma, own.direction, Update(rate, stride * record.step.size));
  own.growth.feed(sum_over_nodes(equations_->space,
                                 relative_sizes_of(rate, *flow.state, flow_->statistics().totals)));
}

void TangentStepper::require_finite(const Sensitivity& sensitivity) const {
  const std::vector<double> integrals = integrals_of(sensitivity.state);
  require_finite_derivative(equations_->setup.parameter_names[sensitivity.parameter],
                            std::reduce(integrals.begin(), integrals.end()));
}

void TangentStepper::move_to(const std::shared_ptr<Equations>& equations, const Regrid* regrid) {
  if (equations == equations_) return;
  const ScopedPhase phase(Phase::regridding);
  const Transfer transfer(equations_->space, equations->space);
  for (Sensitivity& own : sensitivities_) {
    if (regrid != nullptr) {
      regrid->tangent(transfer, *equations, own.direction.coefficients.gas, own.state);
    } else {
      own.state = transfer(own.state);
    }
    for (Guess& guess : own.guesses) guess.move_to(transfer);
  }
  integrator_.move_to(equations->space);
  rate_ = TangentRate(*equations, method_);
  unstabilised_ = equations->make_unstabilised();
  equations_ = equations;
}

void TangentStepper::advance(const StepRecord& record) {
  move_to(record.equations, record.regrid.get());
  const Scheme& scheme = integrator_.scheme();
  for (Sensitivity& own : sensitivities_) {
    const auto apply_stage = [&](int stage, const Field& tangent, const Update& update) {
      const Snapshot flow = unstabilised_ ? record.repeat_stage(scheme, stage, *unstabilised_)
                                          : record.stage(scheme, stage);
      const Field* sigma =
          rate_.solve_sigma(flow, tangent, own.direction, guess_for(own.guesses, stage), &counts_);
      rate_.apply(flow, tangent, sigma, own.direction, update);
      equations_->running.add_tangents(
          equations_->with_tractions(flow), tangent, own.direction,
          scheme.weight(stage) * record.step.size, own.running_integrals,
          equations_->running.uses_traction() ? equations_->boundary->traction_tangents()
                                              : nullptr);
      if (!unstabilised_) return;
      equations_->stabiliser->tangent(*unstabilised_, update.rate_weight,
                                      own.direction.coefficients.gas, *update.result);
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
  return rate_.solve_sigma(flow, own.state, own.direction, guess_for(own.guesses, 0), nullptr);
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
    result.push_back(objective.by_parameters[own.parameter] +
                     sum_over_ranks(equations_->space.comm(), share));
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
