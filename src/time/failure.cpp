#include "time/failure.hpp"

#include <cmath>

#include "base/error.hpp"
#include "base/parallel.hpp"

namespace igrad {
namespace {

std::string symptom(const BadNode& bad) {
  if (bad.density <= 0) return fmt::format("the density fell to {:.3g}", bad.density);
  if (!std::isfinite(bad.density + bad.pressure)) {
    return "density or pressure ceased to be finite";
  }
  return fmt::format("the pressure fell to {:.3g}", bad.pressure);
}

std::string shorter_steps(const Case& setup, double cfl) {
  if (!setup.time.steps) return fmt::format("lower time.cfl to {:.2g}", cfl / 2);
  return fmt::format("raise time.steps to {:.0f} or use time.cfl",
                     std::ceil(2 * std::max(cfl, 1.0) * static_cast<double>(*setup.time.steps)));
}

std::string other_remedies(const Equations& equations) {
  const char* alpha =
      equations.elliptic
          ? "raise igr.alpha if a shock is there, or lower it in a strong rarefaction"
          : "set igr.alpha to a few h^2, since plain Euler cannot carry a shock";
  return fmt::format(
      "{}; spread jumps in the initial state with initial.smoothing; or refine mesh.cells", alpha);
}

}  // namespace

void report_lost_positivity(const Equations& equations, const Field& state,
                            const Integrator::Step& step, double cfl) {
  collectively(equations.space.comm(), [&] {
    const std::optional<BadNode> bad = find_bad_node(state, equations.coefficients.gas);
    if (!bad) return;
    const bool may_be_forcing = equations.forcing && !std::isfinite(bad->density + bad->pressure);
    fail(ErrorKind::solver,
         "the flow lost positivity at time t = {:.6g} (step {}): {} at {}. The step was {:.2g} of "
         "the stable one. Try this: {}{}; {}",
         step.time, step.number + 1, symptom(*bad),
         describe(bad->position, equations.space.dimension()), cfl,
         may_be_forcing ? "check that the forcing is finite there; " : "",
         shorter_steps(equations.setup, cfl), other_remedies(equations));
  });
  fail(ErrorKind::solver, "the flow lost positivity at time t = {:.6g}. Try this: {}", step.time,
       other_remedies(equations));
}

void require_admissible_transfer(const Equations& equations, const Field& state, double time) {
  collectively(equations.space.comm(), [&] {
    const std::optional<BadNode> bad = find_bad_node(state, equations.coefficients.gas);
    if (!bad) return;
    fail(ErrorKind::solver,
         "the flow lost positivity at time t = {:.6g}, in a change of mesh: {} at {}. Try this: "
         "lower refine.every or refine.threshold; {}",
         time, symptom(*bad), describe(bad->position, equations.space.dimension()),
         other_remedies(equations));
  });
}

void report_vanishing_step(const Equations& equations, double time, double size,
                           const Survey& survey) {
  fail(ErrorKind::solver,
       "the stable step fell to {:.3g} at time t = {:.6g}, with a least density of {:.3g}, so "
       "time.end is out of reach. Try this: {}",
       size, time, survey.least_density, other_remedies(equations));
}

void require_finite_derivative(const std::string& parameter, double value) {
  if (!std::isfinite(value)) {
    fail(ErrorKind::solver,
         "the derivative by {} is not finite. Look for an expression without a derivative at this "
         "value, such as sqrt at 0, or leave the parameter out with --wrt",
         parameter);
  }
}

}  // namespace igrad
