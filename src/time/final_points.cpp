#include "time/final_points.hpp"

#include <algorithm>

#include "base/parallel.hpp"
#include "problem/objective/ripple.hpp"

namespace igrad {
namespace {

/// The ripple is taken over the time in which the fastest wave crosses so many cells.
constexpr double cells_of_ripple = 4;

}  // namespace

bool FinalPoints::are_in(const Case& setup) {
  return setup.objective &&
         std::ranges::any_of(setup.objective->terminal, [&](const Integral& own) {
           return own.is_bare_point() || (own.at && setup.map);
         });
}

void FinalPoints::see(Equations& equations, double time, double crossing_time, const Field& state) {
  const double end = equations.setup.time.end;
  if (time + 2 * cells_of_ripple * crossing_time < end) return;
  std::vector<double> values(equations.terminal.count());
  equations.terminal.add_point_values({end, &state}, values);
  sum_over_ranks(state.space().comm(), values);
  history.add(time, values);
}

std::vector<double> FinalPoints::noise(int count, double start, double time,
                                       double crossing_time) const {
  const std::vector<double>& times = history.times;
  const auto first =
      std::ranges::lower_bound(times, time - cells_of_ripple * crossing_time) - times.begin();
  std::vector<double> noise(count);
  for (int i = 0; i < count; ++i) {
    const std::vector<double> values = history.column(i);
    noise[i] = ripple_of(std::span(times).subspan(first), std::span(values).subspan(first)) *
               (time - start) / crossing_time;
  }
  return noise;
}

}  // namespace igrad
