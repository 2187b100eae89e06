#include "study/optimize/optimization.hpp"

#include "base/error.hpp"
#include "study/optimize/optimum_case.hpp"
#include "study/optimize/restoration.hpp"
#include "study/output/output_set.hpp"
#include "study/sweeps/computations.hpp"
#include "study/trust/verdict.hpp"

namespace igrad {
namespace {

using Ending = Minimizer::Ending;

constexpr int most_rounds = 30;
constexpr int most_restorations = 4;
constexpr int most_descents = 10;
// Values that a line search may take: if changing steps or meshes may be to blame, and if not.
constexpr int short_patience = 5;
constexpr int long_patience = 12;
// Distances in the optimiser's variables.
constexpr double worth_another_descent = 1e-4;
constexpr double worth_new_choices = 1e-2;
constexpr double tolerable_violation = 1e-4;

}  // namespace

Optimization::Optimization(MPI_Comm comm, const Request& request, const Case& setup,
                           std::span<const int> wrt, const Identity& identity, Reporter& reporter)
    : comm_(comm),
      request_(request),
      wrt_(wrt),
      reporter_(reporter),
      sign_(setup.optimize.maximize ? -1 : 1),
      controls_(comm, setup),
      journal_(comm, request.folder, identity, controls_, reporter),
      watch_(comm, request, reporter),
      log_(comm, request.folder, reporter),
      lagrangian_(comm, setup) {}

Sample Optimization::compute(const std::vector<double>& point) {
  const Case trial = controls_.case_at(point);
  FlowStepper flow(comm_, trial, held_choices_.value_or(RunChoices()));
  const Evaluation found =
      evaluate_gradient(flow, wrt_, request_.method, request_.folder, watch_.as_observers());
  const Summary& summary = found.summary;
  std::vector<Sample::Term> terms = {
      {sign_ * *summary.objective, controls_.gradient_of(summary.gradient, found.by_initial_state),
       summary.trust->amplification}};
  pass_on(*summary.trust);
  for (double& derivative : terms.front().gradient) derivative *= sign_;
  for (std::size_t i = 0; i < summary.outputs.size(); ++i) {
    terms.push_back(
        {summary.outputs[i].second,
         controls_.gradient_of(summary.jacobian[i].second, found.outputs_by_initial_state[i])});
  }
  for (const Sample::Term& term : terms) {
    if (std::isfinite(dot(comm_, term.gradient, term.gradient))) continue;
    fail(ErrorKind::solver,
         "the gradient is not finite. Look for an integrand without a derivative, such as sqrt at "
         "0");
  }
  return {.point = point,
          .terms = std::make_shared<const std::vector<Sample::Term>>(std::move(terms))};
}

// Each kind of warning is given once, since the next evaluations are likely to repeat it.
void Optimization::pass_on(const Summary::Trust& trust) {
  for (const std::string& warning : trust.warnings) {
    if (given_warnings_.insert(warning.substr(0, warning.find(": "))).second)
      reporter_.warn(fmt::format("in evaluation {}, {}", record_.evaluations + 1, warning));
  }
}

Sample Optimization::evaluate(std::vector<double> point) {
  const std::int64_t number = record_.evaluations;
  std::optional<Sample> sample = journal_.recall(number, point);
  if (!sample) {
    log_.save();
    watch_.start_or_stop(fmt::format("evaluation {}", number + 1), TaskProgress::first_sweep_share);
    find_held_choices();
    try {
      sample = compute(point);
    } catch (const Error& error) {
      if (number == 0 || error.kind() == ErrorKind::file) throw;
      const std::string_view message = error.what();
      reporter_.print(fmt::format("a trial point has failed, so the step is shortened: {}",
                                  message.substr(0, message.find(". "))));
      sample = {std::move(point)};
    }
    journal_.keep(number, *sample);
    watch_.finish();
  }
  ++record_.evaluations;
  if (!sample->terms) ++record_.failed_evaluations;
  return lagrangian_.combined(*sample);
}

void Optimization::find_held_choices() {
  if (!held_point_ || held_choices_) return;
  const Case held = controls_.case_at(*held_point_);
  FlowStepper flow(comm_, held);
  compute_flow(flow, watch_.as_observers());
  held_choices_ = flow.choices();
}

// Derivatives hold the steps and meshes fixed. Where a run chooses them, its objective therefore
// differs from what they predict, by the error of the discretisation, which stalls a search.
void Optimization::hold_choices() {
  reporter_.print("holding the time steps and meshes of this point fixed");
  held_point_ = minimizer_->current().point;
  held_choices_.reset();
  const Sample sample = evaluate(*held_point_);
  if (sample.value) return minimizer_->replace_current(sample);
  fail(ErrorKind::solver,
       "the best point so far fails on its own steps and meshes. Lower time.cfl, or narrow "
       "optimize.bounds");
}

void Optimization::search() {
  const Case& setup = controls_.setup();
  const Sample start = evaluate(std::vector<double>(controls_.lower().size()));
  record_.initial_objective = sign_ * *start.value;
  minimizer_.emplace(
      comm_,
      Minimizer::Problem{controls_.lower(), controls_.upper(),
                         [this](std::vector<double> point) { return evaluate(std::move(point)); },
                         [this](double step) { log(step); }, setup.optimize.tolerance,
                         setup.optimize.iterations},
      start);
  log(0);
  conclude(setup.optimize.constraints.empty() ? descend() : meet_constraints());
}

Minimizer::Ending Optimization::meet_constraints() {
  const double tolerable = std::max(tolerable_violation, 2 * controls_.setup().optimize.tolerance);
  bool has_stepped_aside = false;
  for (int restorations = 0;; ++restorations) {
    const Ending ending = follow_penalties();
    const Sample stuck = minimizer_->current();
    if (ending == Ending::limit || lagrangian_.violation(stuck) <= tolerable) return ending;
    if (restorations == most_restorations) return Ending::stalled;
    std::optional<Sample> next = find_less_violation(
        comm_, controls_, stuck, lagrangian_.towards_constraints(stuck),
        [this](std::vector<double> point) { return evaluate(std::move(point)); },
        [this](const Sample& sample) { return lagrangian_.squared_violation(sample); });
    if (!next && !std::exchange(has_stepped_aside, true))
      next = evaluate(point_beside(comm_, controls_, stuck.point));
    is_infeasible_ = !next || !next->terms;
    if (is_infeasible_) return Ending::stalled;
    reporter_.print("the constraints are not met here, so the search starts again nearby");
    lagrangian_.start_again();
    minimizer_->replace_current(*next);
  }
}

// Each round minimises the Lagrangian as closely as the constraints are met so far.
Minimizer::Ending Optimization::follow_penalties() {
  const double tolerance = controls_.setup().optimize.tolerance;
  double distance = 1;
  for (int round = 0; round < most_rounds && !lagrangian_.is_exhausted(); ++round) {
    const double own_tolerance = std::max(tolerance, std::min(distance, 1e-2));
    lagrangian_.weigh(minimizer_->current());
    minimizer_->restart(lagrangian_.combined(minimizer_->current()),
                        std::max(distance, own_tolerance), own_tolerance,
                        lagrangian_.reference_slope());
    const Ending ending = descend();
    distance = lagrangian_.update(minimizer_->current());
    if (ending == Ending::limit) return ending;
    if (distance > tolerance || own_tolerance > tolerance) continue;
    // Across a stiff penalty, the last of the gradient asks for steps that rounding hides.
    const bool is_near = minimizer_->distance_left() <= tolerance &&
                         minimizer_->relative_gradient() <= 100 * tolerance;
    return is_near ? Ending::converged : ending;
  }
  return Ending::stalled;
}

Minimizer::Ending Optimization::descend() {
  const Case& setup = controls_.setup();
  const bool makes_choices = !setup.time.steps || setup.refine.is_dynamic();
  Ending ending = Ending::stalled;
  for (int descent = 0; descent < most_descents; ++descent) {
    if (descent > 0 && makes_choices) hold_choices();
    const std::vector<double> from = minimizer_->current().point;
    const bool is_free = makes_choices && !held_point_;
    ending = minimizer_->descend(is_free ? short_patience : long_patience);
    const double moved = distance(comm_, from, minimizer_->current().point);
    const bool goes_on = ending == Ending::stalled ? is_free || moved > worth_another_descent
                                                   : ending == Ending::converged && held_point_ &&
                                                         moved > worth_new_choices;
    if (!goes_on) break;
  }
  return ending;
}

void Optimization::conclude(Ending ending) {
  constexpr std::array names = {"converged", "limit", "stalled"};
  record_.ending = names.at(static_cast<std::size_t>(ending));
  if (is_infeasible_) {
    record_.ending = "infeasible";
    return reporter_.warn(
        "the result VIOLATES optimize.constraints, and no point nearby meets them. Check that they "
        "can all hold within optimize.bounds, or start elsewhere");
  }
  if (ending != Ending::converged &&
      lagrangian_.violation(minimizer_->current()) > tolerable_violation)
    reporter_.warn("the result VIOLATES optimize.constraints");
  if (ending == Ending::limit) {
    reporter_.warn(
        "the search has not converged within optimize.iterations, or TAO's limits. To go on, "
        "optimize the optimum.toml in the result folder");
  } else if (ending == Ending::stalled) {
    reporter_.warn(fmt::format(
        "the search has stalled with {:.2g} of the first gradient left. The objective may be "
        "noisy or not smooth here, or the flow may fail nearby. Lower elliptic.tolerance{}, or "
        "raise optimize.tolerance",
        minimizer_->relative_gradient(),
        request_.method == Method::continuous ? ", use --method discrete" : ""));
  }
}

void Optimization::describe(Summary& summary) const {
  summary.method = name_of(request_.method);
  summary.ranks = size_of(comm_);
  if (!minimizer_) return;
  const Sample& current = minimizer_->current();
  const std::vector<Sample::Term>& terms = *current.terms;
  if (!summary.objective) summary.objective = sign_ * terms.front().value;
  for (std::size_t i = 0; i + 1 < terms.size(); ++i) {
    const double value = summary.outputs.empty() ? terms[i + 1].value : summary.outputs[i].second;
    summary.constraints.emplace_back(
        controls_.setup().optimize.constraints[i].output.name,
        NamedValues{{"value", value}, {"multiplier", 0 - sign_ * lagrangian_.multiplier(i)}});
  }
  summary.optimum = controls_.parameters_at(current.point);
  summary.gradient = controls_.parameter_gradient(terms.front().gradient);
  for (auto& [name, derivative] : summary.gradient) derivative *= sign_;
  if (const auto amplification = terms.front().amplification) {
    summary.trust = trust_after(*amplification);
    if (summary.trust->is_unstable) {
      summary.trust->warnings = {
          "the derivatives are unstable at the best point so far, so it may be no optimum. `igrad "
          "gradient` on the optimum.toml in the result folder says where they grow"};
    }
  }
  summary.optimization = record_;
  summary.optimization->iterations = minimizer_->iterations();
  summary.optimization->relative_gradient = minimizer_->relative_gradient();
}

void Optimization::log(double step) {
  Summary state;
  describe(state);
  log_.add(state, step);
}

void Optimization::save() const {
  if (!minimizer_) return;
  log_.save();
  write_optimum_case(comm_, controls_.case_at(minimizer_->current().point), request_.folder);
}

Summary Optimization::run_optimum() {
  watch_.start_or_stop("optimum", 1);
  const Case optimum = controls_.case_at(minimizer_->current().point);
  FlowStepper flow(comm_, optimum);
  OutputSet outputs(comm_, optimum, request_.folder, watch_, reporter_);
  // An earlier job may have been stopped here.
  outputs.fields.resume(optimum, -1, std::nullopt, reporter_);
  Summary summary = compute_flow(flow, outputs.observers);
  outputs.close();
  return summary;
}

Summary Optimization::run() {
  Summary summary;
  try {
    search();
    save();
    summary = run_optimum();
  } catch (const JobWatch::Interrupted& interrupted) {
    if (interrupted.is_in_vain) throw Error(ErrorKind::bad_input, interrupted.reason);
    reporter_.print(fmt::format("Stopping, since {}", interrupted.reason));
    save();
    summary.status = Summary::Status::stopped;
    summary.performance = Summary::Performance();
  }
  describe(summary);
  return summary;
}

}  // namespace igrad
