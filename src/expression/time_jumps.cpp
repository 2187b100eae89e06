#include "expression/time_jumps.hpp"

#include <algorithm>
#include <cmath>

namespace igrad {

bool TimeCondition::may_flip_in(const Region& region) {
  const Bounds range = bounds(region);
  return rule.side(range.low) != rule.side(range.high);
}

std::optional<std::vector<Bounds>> TimeCondition::flips_in(const Region& region, std::size_t most) {
  const Bounds whole = region[time_axis];
  const double margin =
      flip_margin * std::max({whole.width(), std::abs(whole.low), std::abs(whole.high)});
  std::vector<Bounds> flips;
  // Bisecting to a flip takes about 100 evaluations of bounds, and more if the bounds are loose.
  std::size_t work_left = 200 * most;
  Region part = region;
  for (std::vector pending = {whole}; !pending.empty();) {
    if (flips.size() > most || work_left-- == 0) return std::nullopt;
    const Bounds span = part[time_axis] = pending.back();
    pending.pop_back();
    if (!may_flip_in(part)) continue;
    if (span.width() > margin / 256) {
      pending.insert(pending.end(), {{span.middle(), span.high}, {span.low, span.middle()}});
      continue;
    }
    if (flips.empty() || flips.back().high < span.low - margin)
      flips.push_back({std::max(span.low - margin, whole.low), 0});
    flips.back().high = std::min(span.high + margin, whole.high);
  }
  return flips;
}

std::vector<TimeCondition> time_conditions(const Expression& expression,
                                           std::span<const double> parameters) {
  Graph graph;
  graph.insert(expression);
  std::vector<TimeCondition> conditions;
  for (const Switch& rule : find_switches(graph, {})) {
    if (rule.role != Switch::Role::step) continue;
    const Expression argument = graph.extract(rule.argument);
    if (argument.uses_time() && !argument.uses_flow())
      conditions.push_back({rule, argument, {argument, parameters}});
  }
  return conditions;
}

void join_overlaps(std::vector<Bounds>& spans) {
  std::ranges::sort(spans, {}, &Bounds::low);
  std::vector<Bounds> joined;
  for (const Bounds& span : spans) {
    if (joined.empty() || joined.back().high < span.low) joined.push_back(span);
    joined.back().high = std::max(joined.back().high, span.high);
  }
  spans = std::move(joined);
}

double jump_across(Cubature& cubature, const Region& region, Bounds flip) {
  // A symmetric rule would miss a change that is odd about the middle of a piece.
  constexpr std::array points = {-0.83, -0.11, 0.71};
  constexpr std::array weights = {0.5, 0.8, 0.7};
  const Bounds whole = region[time_axis];
  const std::array times = {std::max(flip.low - flip.width(), whole.low), flip.low, flip.high,
                            std::min(flip.high + flip.width(), whole.high)};
  double across = 0;
  double beside = 0;
  double magnitude = 0;
  for (const double side : {flip.low, flip.high}) {
    for (const Cubature::Piece& piece :
         cubature.divide(at_instant(region, side), {.of_whole = 1e-2})) {
      std::array<double, times.size()> values = {};
      for (std::size_t i = 0; i < times.size(); ++i) {
        values[i] = cubature.by_rule(at_instant(piece.region, times[i]), points, weights);
      }
      across += std::abs(values[2] - values[1]);
      beside += std::abs(values[1] - values[0]) + std::abs(values[3] - values[2]);
      magnitude += piece.magnitude;
    }
  }
  return across > 10 * beside + 1e-9 * magnitude ? across / 2 : 0;
}

}  // namespace igrad
