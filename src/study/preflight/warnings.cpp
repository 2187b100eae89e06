#include "study/preflight/warnings.hpp"

#include <cmath>

#include "base/activity.hpp"
#include "base/error.hpp"
#include "case/gas/gas_keys.hpp"
#include "case/reader.hpp"
#include "mesh/brick.hpp"
#include "problem/initial/initial_warnings.hpp"
#include "problem/initial/remap.hpp"
#include "problem/mesh_limits.hpp"
#include "problem/shape/map_breaks.hpp"

namespace igrad {

std::vector<std::string> warnings_of(const Case& setup) {
  std::vector<std::string> warnings = setup.warnings;
  for (const std::optional<std::string>& warning :
       {costly_trees_warning(setup.box), flat_cells_warning(setup), periodic_jump_warning(setup),
        gas_constant_warning(setup)}) {
    if (warning) warnings.push_back(*warning);
  }
  if (const auto warning = map_warning(setup)) warnings.push_back(*warning);
  return warnings;
}

void warn_of_resolution(const Case& setup, const Field& initial_state, const SignalScales& scales,
                        bool is_refined, Reporter& reporter) {
  const ScopedActivity activity("checking that the mesh resolves the case");
  const Space& space = initial_state.space();
  const bool is_final_mesh = setup.refine.levels == 0 || is_refined;
  // A steady flow's first guess need not be resolved.
  if (!setup.steady) {
    auto warning = jump_warning(setup, space);
    if (!warning && is_final_mesh) warning = totals_warning(setup, initial_state);
    if (!warning) warning = remap_warning(setup, space);
    if (warning) reporter.warn(*warning);
  }
  if (!is_final_mesh && setup.refine.where) return;
  for (const std::string& text : scales.warnings(space)) reporter.warn(text);
}

std::int64_t expected_steps(const Case& setup, double initial_stable_step, Reporter& reporter) {
  const double least = setup.time.duration() / initial_stable_step;
  if (!setup.time.steps) {
    const double steps = std::ceil(least / setup.time.cfl);
    if (steps > max_steps) {
      reporter.warn(fmt::format(
          "{}: reaching it takes about {:.2g} steps of {:.2g}, so this run will hardly end. Check "
          "the units of time.end, mesh.size and the initial state{}",
          setup.where("time.end"), steps, setup.time.end / steps,
          setup.origins.contains("time.cfl") ? ", and time.cfl" : ""));
    }
    return std::llround(std::min(steps, 1e15));
  }

  const double cfl = least / static_cast<double>(*setup.time.steps);
  const std::string message = fmt::format(
      "{}: {} steps are {:.2g} times as long as is stable at the initial state. Take at least "
      "{:.0f}, or use time.cfl",
      setup.where("time.steps"), *setup.time.steps, cfl, std::ceil(least));
  // The stability limit assumes the fastest node's speed everywhere, so a small excess may be safe.
  if (cfl > 2) throw Error(ErrorKind::bad_input, message);
  if (cfl > 1) reporter.warn(message);
  return *setup.time.steps;
}

}  // namespace igrad
