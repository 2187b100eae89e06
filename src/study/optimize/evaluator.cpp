#include "study/optimize/evaluator.hpp"

#include "base/error.hpp"
#include "study/preflight/requirements.hpp"

namespace igrad {

Evaluator::Evaluator(MPI_Comm comm, RunOptions options, const JobIdentity& identity,
                     const Controls& controls, InterruptibleProgress& progress,
                     const OptimizationLog& log, Reporter& reporter)
    : comm_(comm),
      options_(std::move(options)),
      controls_(controls),
      progress_(progress),
      log_(log),
      reporter_(reporter),
      journal_(comm, options_.folder, identity, controls, reporter) {
  options_.wants_by_initial_state = true;
  options_.memory = std::make_shared<SteadyMemory>();
}

Evaluation Evaluator::compute(const std::vector<double>& point) {
  Run run(comm_, controls_.case_at(point), options_);
  require_derivatives(run.setup(), options_.wrt, options_.method);
  const Summary summary = run.compute({&progress_});
  // Each kind of warning is given once, since the next evaluations are likely to repeat it.
  for (const std::string& warning : summary.trust->warnings) {
    if (given_warnings_.insert(warning.substr(0, warning.find(": "))).second)
      reporter_.warn(fmt::format("in evaluation {}, {}", count_ + 1, warning));
  }

  const double sign = minimizing_sign(run.setup());
  std::vector<Evaluation::Function> functions = {
      {sign * *summary.objective, controls_.gradient_of(summary.gradient, run.by_initial_state(0)),
       summary.trust->amplification}};
  for (double& derivative : functions.front().gradient) derivative *= sign;
  for (std::size_t i = 0; i < summary.outputs.size(); ++i) {
    functions.push_back(
        {summary.outputs[i].second,
         controls_.gradient_of(summary.jacobian[i].second, run.by_initial_state(i + 1))});
  }
  for (const Evaluation::Function& function : functions) {
    if (std::isfinite(norm(comm_, function.gradient))) continue;
    fail(ErrorKind::solver,
         "the gradient is not finite. Look for an integrand without a derivative, such as sqrt at "
         "0");
  }
  return {point, std::make_shared<const std::vector<Evaluation::Function>>(std::move(functions))};
}

Evaluation Evaluator::at(std::vector<double> point) {
  std::optional<Evaluation> found = journal_.recall(count_, point);
  if (!found) {
    log_.save();
    progress_.start_or_stop(fmt::format("evaluation {}", count_ + 1), Computation::gradient);
    if (held_point_ && !std::exchange(knows_held_choices_, true)) {
      Run run(comm_, controls_.case_at(*held_point_), {.memory = options_.memory});
      run.compute({&progress_});
      options_.choices = run.flow().choices();
    }
    try {
      found = compute(point);
    } catch (const Error& error) {
      if (count_ == 0 || error.kind() == ErrorKind::file) throw;
      const std::string_view message = error.what();
      reporter_.print(fmt::format("a trial point has failed, so the step is shortened: {}",
                                  message.substr(0, message.find(". "))));
      found = {std::move(point)};
    }
    journal_.keep(count_, *found);
    progress_.note_saved_result();
  }
  ++count_;
  if (!found->functions) ++failures_;
  return *found;
}

void Evaluator::hold_choices_of(std::vector<double> point) {
  held_point_ = std::move(point);
  knows_held_choices_ = false;
}

}  // namespace igrad
