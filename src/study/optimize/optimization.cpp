#include "study/optimize/optimization.hpp"

#include "base/error.hpp"
#include "base/timer.hpp"
#include "case/toml_input.hpp"
#include "io/fields/field_file.hpp"
#include "io/text_file.hpp"
#include "physics/layout.hpp"
#include "state/shape.hpp"
#include "study/optimize/evaluator.hpp"
#include "study/optimize/minimizer.hpp"
#include "study/optimize/restoration.hpp"
#include "study/output/outputs.hpp"
#include "study/run/node_values.hpp"
#include "study/run/recorded_map.hpp"
#include "study/trust/verdict.hpp"

namespace igrad {
namespace {

using Ending = Minimizer::Ending;

constexpr int most_rounds = 30;
constexpr int most_restorations = 4;
constexpr int most_descents = 10;
// A line search has stalled after so many evaluations. The short patience applies while each run
// chooses its own time steps or meshes, since those choices are then the likely cause.
constexpr int short_patience = 5;
constexpr int long_patience = 12;
// Distances in the optimiser's variables.
constexpr double worth_another_descent = 1e-4;
constexpr double worth_new_choices = 1e-2;
constexpr double tolerable_violation = 1e-4;

void write_initial_state(MPI_Comm comm, const Case& setup, const std::filesystem::path& path) {
  const Space space = space_for(setup, std::make_shared<Mesh>(comm, setup.box));
  const int dimension = space.dimension();
  const Field primitives =
      field_of(space, setup.state_components(), initial_primitives(setup, space));
  std::vector<NamedField> fields = {
      {"density", &primitives, 0, 1, false},
      {"velocity", &primitives, 1, dimension, true},
      {"pressure", &primitives, energy_component(dimension), 1, false}};
  for (int i = 0; i < setup.composition.count(); ++i)
    fields.push_back({setup.composition.name_of(i), &primitives, setup.first_carried() + i});
  write_field_file(path, space, 0, setup.time.start, fields, recorded_map(setup),
                   setup.composition);
}

class Optimization {
 public:
  Optimization(MPI_Comm comm, const Request& request, const Case& setup, const RunOptions& options,
               const JobIdentity& identity, Reporter& reporter)
      : comm_(comm),
        request_(request),
        reporter_(reporter),
        sign_(minimizing_sign(setup)),
        controls_(comm, setup),
        progress_(comm, request, reporter),
        log_(comm, request.folder, reporter),
        evaluator_(comm, options, identity, controls_, progress_, log_, reporter),
        lagrangian_(comm, setup) {}

  Summary run();

 private:
  Evaluation evaluate(std::vector<double> point) {
    return lagrangian_.combined(evaluator_.at(std::move(point)));
  }
  void hold_choices();
  void search();
  Ending meet_constraints();
  Ending follow_penalties();
  Ending descend();
  void report_ending(Ending ending);
  void add_state_to(Summary& summary) const;
  void log(double step);
  void save() const;
  Summary run_optimum();

  MPI_Comm comm_;
  const Request& request_;
  Reporter& reporter_;
  double sign_;
  Controls controls_;
  InterruptibleProgress progress_;
  OptimizationLog log_;
  Evaluator evaluator_;
  Lagrangian lagrangian_;
  std::optional<Minimizer> minimizer_;
  Summary::Optimization record_;
  bool is_infeasible_ = false;
};

// Derivatives are taken with the time steps and meshes fixed. If each run chooses its own, the
// objective departs from its gradient by the discretisation error, and that stalls a search.
void Optimization::hold_choices() {
  reporter_.print("holding the time steps and meshes of this point fixed");
  evaluator_.hold_choices_of(minimizer_->current().point);
  const Evaluation evaluation = evaluate(minimizer_->current().point);
  if (evaluation.value) return minimizer_->replace_current(evaluation);
  fail(ErrorKind::solver,
       "the best point so far fails on its own steps and meshes. Lower time.cfl, or narrow "
       "optimize.bounds");
}

void Optimization::search() {
  const Case& setup = controls_.setup();
  const Evaluation start = evaluate(std::vector<double>(controls_.lower().size()));
  record_.initial_objective = sign_ * *start.value;
  minimizer_.emplace(comm_,
                     Minimizer::Problem{controls_.lower(), controls_.upper(),
                                        std::bind_front(&Optimization::evaluate, this),
                                        [this](double step) { log(step); },
                                        setup.optimize.tolerance, setup.optimize.iterations},
                     start);
  log(0);
  report_ending(setup.optimize.constraints.empty() ? descend() : meet_constraints());
}

Ending Optimization::meet_constraints() {
  const double tolerable = std::max(tolerable_violation, 2 * controls_.setup().optimize.tolerance);
  bool has_stepped_aside = false;
  for (int restorations = 0;; ++restorations) {
    const Ending ending = follow_penalties();
    const Evaluation stuck = minimizer_->current();
    if (ending == Ending::limit || lagrangian_.violation(stuck) <= tolerable) return ending;
    if (restorations == most_restorations) return Ending::stalled;
    std::optional<Evaluation> next = find_less_violation(
        comm_, controls_, lagrangian_, stuck, std::bind_front(&Optimization::evaluate, this));
    if (!next && !std::exchange(has_stepped_aside, true))
      next = evaluate(point_beside(comm_, controls_, stuck.point));
    is_infeasible_ = !next || !next->functions;
    if (is_infeasible_) return Ending::stalled;
    reporter_.print("the constraints are not met here, so the search starts again nearby");
    lagrangian_.start_again();
    minimizer_->replace_current(*next);
  }
}

// Each round minimises the Lagrangian, to a tolerance that tightens as the constraints come closer.
Ending Optimization::follow_penalties() {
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
    // Under a stiff penalty, the steps that would remove the rest of the gradient are lost in
    // rounding. So a point that is near enough counts as converged.
    const bool is_near = minimizer_->distance_left() <= tolerance &&
                         minimizer_->relative_gradient() <= 100 * tolerance;
    return is_near ? Ending::converged : ending;
  }
  return Ending::stalled;
}

Ending Optimization::descend() {
  const Case& setup = controls_.setup();
  const bool makes_choices = (!setup.steady && !setup.time.steps) || setup.refine.is_dynamic();
  Ending ending = Ending::stalled;
  for (int descent = 0; descent < most_descents; ++descent) {
    if (descent > 0 && makes_choices) hold_choices();
    const std::vector<double> from = minimizer_->current().point;
    const bool is_free = makes_choices && !evaluator_.holds_choices();
    ending = minimizer_->descend(is_free ? short_patience : long_patience);
    const double moved = distance(comm_, from, minimizer_->current().point);
    const bool goes_on = ending == Ending::stalled
                             ? is_free || moved > worth_another_descent
                             : ending == Ending::converged && evaluator_.holds_choices() &&
                                   moved > worth_new_choices;
    if (!goes_on) break;
  }
  return ending;
}

void Optimization::report_ending(Ending ending) {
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

void Optimization::add_state_to(Summary& summary) const {
  summary.method = name_of(request_.method);
  summary.ranks = size_of(comm_);
  if (!minimizer_) return;
  const Evaluation& current = minimizer_->current();
  const std::vector<Evaluation::Function>& functions = *current.functions;
  if (!summary.objective) summary.objective = sign_ * functions.front().value;
  for (std::size_t i = 0; i + 1 < functions.size(); ++i) {
    const double value =
        summary.outputs.empty() ? functions[i + 1].value : summary.outputs[i].second;
    summary.constraints.emplace_back(
        controls_.setup().optimize.constraints[i].output.name,
        NamedValues{{"value", value}, {"multiplier", 0 - sign_ * lagrangian_.multiplier(i)}});
  }
  summary.optimum = controls_.parameters_at(current.point);
  summary.gradient = controls_.parameter_gradient(functions.front().gradient);
  for (auto& [name, derivative] : summary.gradient) derivative *= sign_;
  if (const auto amplification = functions.front().amplification) {
    summary.trust = Summary::Trust{*amplification, !(*amplification <= most_adjoint_amplification)};
    if (summary.trust->is_unstable) {
      summary.trust->warnings = {
          "the derivatives are unstable at the best point so far, so it may be no optimum. `igrad "
          "gradient` on the optimum.toml in the result folder says where they grow"};
    }
  }
  summary.optimization = record_;
  summary.optimization->evaluations = evaluator_.count();
  summary.optimization->failed_evaluations = evaluator_.failures();
  summary.optimization->iterations = minimizer_->iterations();
  summary.optimization->relative_gradient = minimizer_->relative_gradient();
}

void Optimization::log(double step) {
  Summary state;
  add_state_to(state);
  log_.add(state, step);
}

// Under optimize.field, optimum.toml names a file that holds the optimal initial state.
void Optimization::save() const {
  if (!minimizer_) return;
  log_.save();
  const Case optimum = controls_.case_at(minimizer_->current().point);
  const ScopedPhase phase(Phase::output);
  Document document = parse_document(optimum.text, optimum.file_name);
  if (!optimum.optimize.fields.empty()) {
    write_initial_state(comm_, optimum, request_.folder / optimum_state_name);
    std::erase_if(document, [](const Entry& entry) { return entry.path.front() == "initial"; });
    document.push_back(
        {{"initial", "file"}, {.kind = Value::Kind::string, .text = optimum_state_name}});
  }
  write_text_file(comm_, request_.folder / optimum_case_name, to_toml(document));
}

Summary Optimization::run_optimum() {
  progress_.start_or_stop("optimum", Computation::flow);
  Run optimum(comm_, controls_.case_at(minimizer_->current().point));
  // An earlier job may have been stopped during this run. None of its steps are kept.
  const OutputSet outputs({comm_, optimum.setup(), request_.folder, reporter_, KeptSteps()},
                          progress_);
  Summary summary = optimum.compute(outputs.observers);
  const double searched = sign_ * minimizer_->current().functions->front().value;
  const double noise = std::sqrt(optimum.setup().steady.value_or(SteadySettings()).tolerance) *
                       (std::abs(searched) + std::abs(record_.initial_objective));
  // The search goes from one steady flow to the next, but this run starts from the first guess.
  if (optimum.setup().steady && !evaluator_.holds_choices() &&
      std::abs(*summary.objective - searched) > noise) {
    reporter_.warn(fmt::format(
        "the optimum has more than one steady flow. The search followed one with J = {:.6g}, but "
        "the first guess leads to the one in the results, with J = {:.6g}. See whether a finer "
        "mesh removes the difference",
        searched, *summary.objective));
  }
  return summary;
}

Summary Optimization::run() {
  Summary summary;
  try {
    search();
    save();
    summary = run_optimum();
  } catch (const InterruptibleProgress::Interrupted& interrupted) {
    if (interrupted.is_hopeless) throw Error(ErrorKind::bad_input, interrupted.reason);
    reporter_.print(fmt::format("Stopping, since {}", interrupted.reason));
    save();
    summary.status = Summary::Status::stopped;
    summary.performance = Summary::Performance();
  }
  add_state_to(summary);
  return summary;
}

}  // namespace

Summary optimize(MPI_Comm comm, const Request& request, const Case& setup,
                 const RunOptions& options, const JobIdentity& identity, Reporter& reporter) {
  return Optimization(comm, request, setup, options, identity, reporter).run();
}

}  // namespace igrad
