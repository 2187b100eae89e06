#include "case/sections.hpp"

#include "base/error.hpp"

namespace igrad {
namespace {

struct UnsteadyKey {
  KeyPath path;  ///< A key, or a table of keys.
  const char* reason;
};

const std::vector<UnsteadyKey> unsteady_keys = {
    {{"time"}, "[steady] takes the place of [time]; remove one of the two tables"},
    {{"objective", "running"},
     "a steady flow has no running integrals; move this one to [objective.terminal]"},
    {{"objective", "peak"}, "a steady flow has no peaks; move this one to [objective.terminal]"},
    {{"output", "highest"}, "a steady flow has no peaks; move this field to [output.derived]"},
    {{"output", "integrated"},
     "a steady flow has no integrals over time; move this field to [output.derived]"},
    {{"output", "interval"}, "a steady flow has no time; output.every counts its iterations"},
    {{"refine", "every"}, "a steady flow is refined each time it has converged; remove this key"},
    {{"optimize", "field"},
     "a steady flow does not depend on its first guess; vary parameters under [optimize.bounds]"},
};

}  // namespace

void read_steady(Reader& reader, Case& result) {
  for (const auto& [path, reason] : unsteady_keys) {
    if (const auto setting = reader.find(path)) setting->reject(reason);
    for (const Entry* entry : reader.entries(path)) Setting(*entry).reject(reason);
  }
  SteadySettings steady;
  reader.read_number({"steady", "tolerance"}, {.above = 0, .below = 1}, steady.tolerance);
  reader.read_count({"steady", "iterations"}, steady.iterations);
  result.steady = steady;
  result.time.end = 1;
}

void require_open_domain(const Case& setup) {
  const auto lets_gas_in = [](const BoundaryCondition& condition) {
    return !condition.state.empty();
  };
  const auto is_open = [&](const auto& side) { return std::ranges::any_of(side, lets_gas_in); };
  if (std::ranges::any_of(setup.sides, is_open)) return;
  if (!setup.forcing.empty() && setup.forcing.front().uses_state()) return;
  fail(ErrorKind::bad_input,
       "{}: under [steady], something other than the first guess must set the amount of gas. Give "
       "a side a state or a pressure under [boundary], or use [time]",
       setup.file_name);
}

}  // namespace igrad
