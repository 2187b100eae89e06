#include "expression/jumps.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <set>

#include "expression/crossing.hpp"

namespace igrad {
namespace {

using Cause = Jump::Cause;
using Role = Switch::Role;

/// A jump below this fraction of the expression's size counts as none.
constexpr double negligible = 1e-9;

constexpr int least_sweeps = 4;
constexpr int most_sweeps = 256;
/// Counts of evaluated operations. Optional sweeps stop at ample_work, and the search gives up at
/// most_work.
constexpr std::int64_t ample_work = 50'000'000;
constexpr std::int64_t most_work = 2'000'000'000;

/// A random walk that crosses one Switch after another and stops just beside each. The walk thus
/// dwells where switches meet, and finds a jump that shows only while several conditions hold.
class Search {
 public:
  Search(const Expression& expression, const Region& domain, std::span<const double> parameters,
         const std::vector<bool>& requested, StepFunctions steps)
      : parameters_(parameters.begin(), parameters.end()),
        requested_(requested),
        steps_(steps),
        sampler_(domain),
        output_(expression, parameters_, &work_) {
    graph_.insert(expression);
    switches_ = find_switches(graph_, requested);
  }

  std::optional<Jump> run() {
    if (std::none_of(switches_.begin(), switches_.end(), std::mem_fn(&Switch::moves))) return {};
    for (int sweep = 0; sweep < most_sweeps && (sweep < least_sweeps || work_ < ample_work);
         ++sweep) {
      if (sweep % 2 == 0) position_ = sampler_.draw();
      for (std::size_t i = 0; i < switches_.size(); ++i) {
        std::swap(switches_[i], switches_[i + sampler_.index_below(switches_.size() - i)]);
        if (auto jump = visit(switches_[i])) return jump;
        if (work_ > most_work) return Jump{Cause::too_many_switches};
      }
    }
    for (const Switch& entry : switches_) {
      if (entry.role == Role::step && entry.follows_state && !examined_.contains(entry.argument)) {
        return Jump{Cause::unseen_switch};
      }
    }
    return {};
  }

 private:
  std::optional<Jump> visit(const Switch& target) {
    const Expression expression = graph_.extract(target.argument);
    PointEvaluator argument(expression, parameters_, &work_);
    std::vector<int> movers;
    for (const int index : expression.parameters()) {
      if (index < std::ssize(requested_) && requested_[index]) movers.push_back(index);
    }
    if (target.role == Role::step && target.follows_parameter) {
      for (const int index : movers) {
        if (sits_on_jump(target, argument, index)) return Jump{Cause::parameter_on_edge, {index}};
      }
    }

    std::vector<int> coordinates = sampler_.coordinates(expression);
    if (coordinates.empty()) return {};
    // A move along one coordinate leaves the conditions on the other coordinates as they are.
    if (sampler_.uniform() < 0.3)
      coordinates = std::vector(1, coordinates[sampler_.index_below(coordinates.size())]);
    const auto crossing = find_crossing(target, argument, position_, coordinates, sampler_);
    if (!crossing) return {};
    const bool is_followed = steps_ == StepFunctions::followed && target.role == Role::step;
    if (target.moves() && !is_followed && jumps_across(target, argument, *crossing)) {
      return target.follows_state ? Jump{Cause::state} : Jump{Cause::parameter, movers};
    }
    const double offset = std::pow(1e-4, sampler_.uniform()) / 2;
    const bool stops_beyond = crossing->after < 1 && sampler_.uniform() < 0.5;
    position_ = crossing->at(stops_beyond ? std::lerp(crossing->after, 1.0, offset)
                                          : crossing->before * (1 - offset));
    return {};
  }

  struct Gap {
    double width;
    double size;  ///< The magnitude of the values on both sides of the switch.
  };

  /// The gap across three values in a row. Its width is finite only if all three are.
  static Gap gap_of(double a, double b, double c) {
    return {std::abs(a - b) + std::abs(b - c), std::abs(a) + std::abs(c)};
  }

  /// Tells a jump from a mere change of slope: only at a jump does the gap between the two sides
  /// stay open as the switch is approached.
  bool jumps_across(const Switch& target, PointEvaluator& argument, const Crossing& crossing) {
    // The flow can rest exactly on a switch, so the value there counts too.
    const InputPoint flip = crossing.at(crossing.after);
    const bool rests = target.role == Role::step && target.follows_state && argument(flip) == 0;
    const auto gap_at = [&](double margin) {
      const double before = output_(crossing.at(crossing.before - margin));
      const double after = output_(crossing.at(crossing.after + margin));
      return gap_of(before, rests ? output_(flip) : after, after);
    };
    const Gap near = gap_at(1e2 * crossing.resolution);
    const Gap middle = gap_at(1e3 * crossing.resolution);
    const Gap far = gap_at(1e4 * crossing.resolution);
    if (!std::isfinite(near.width + middle.width + far.width)) return false;
    if (target.role == Role::step && (rests || !target.equality)) examined_.insert(target.argument);

    const bool stays =
        std::abs(middle.width - near.width) + std::abs(far.width - near.width) < 0.02 * near.width;
    // A plain pole shows itself in the results. A pole that a step function cuts off may not.
    const bool diverges = target.role == Role::step && near.size > 1.05 * far.size &&
                          near.width > middle.width && middle.width > far.width;
    if (!stays && !diverges) return false;
    // Where both sides vanish, only the values farther out tell a jump from rounding error.
    for (const double margin : {1e-5, 1e-3, 1e13 * crossing.resolution}) {
      if (near.width <= negligible * std::fmax(near.size, gap_at(margin).size)) return false;
    }
    return target.follows_state || near.width > negligible * mean_size(flip);
  }

  /// The mean magnitude of the expression over the domain, in the state of `sample`.
  double mean_size(const InputPoint& sample) {
    constexpr int count = 64;
    double sum = 0;
    for (int i = 0; i < count; ++i) {
      const double value = output_(sampler_.redraw_place_and_time(sample));
      if (std::isfinite(value)) sum += std::abs(value);
    }
    return sum / count;
  }

  bool sits_on_jump(const Switch& target, PointEvaluator& argument, int parameter) {
    const double value = parameters_[parameter];
    const auto nudged = [&](PointEvaluator& evaluator, const InputPoint& sample, double step) {
      parameters_[parameter] = value + step * (value == 0 ? 1 : value);
      const double result = evaluator(sample);
      parameters_[parameter] = value;
      return result;
    };
    // Test a fresh point, since the walk's position may lie on a switch that moves through space.
    const InputPoint anywhere = sampler_.draw();
    const auto side_at = [&](double step) { return target.side(nudged(argument, anywhere, step)); };
    // An argument such as A^2 or cos(A) - 1 needs the larger nudge to leave zero.
    const double step = argument(anywhere) == 0 ? 1e-7 : 1e-14;
    if (!(gap_of(side_at(-step), side_at(0), side_at(step)).width > 0)) return false;
    const auto gap_at = [&](double margin) {
      return gap_of(nudged(output_, position_, -margin), output_(position_),
                    nudged(output_, position_, margin));
    };
    const Gap near = gap_at(1e-7);
    const Gap far = gap_at(1e-5);
    return near.width > far.width / 2 && std::min(near.width, far.width) > negligible * far.size;
  }

  std::vector<double> parameters_;
  const std::vector<bool>& requested_;
  StepFunctions steps_;
  std::int64_t work_ = 0;
  Sampler sampler_;
  PointEvaluator output_;
  Graph graph_;
  std::vector<Switch> switches_;
  InputPoint position_ = {};
  std::set<int> examined_;  ///< The arguments of the step functions that were seen from both sides.
};

}  // namespace

std::optional<Jump> find_jump(const Expression& expression, const Region& domain,
                              std::span<const double> parameters,
                              const std::vector<bool>& requested, StepFunctions steps) {
  return Search(expression, domain, parameters, requested, steps).run();
}

// Adds a parameter that shifts all of space, and so moves every jump.
bool has_jump(const Expression& expression, const Region& domain,
              std::span<const double> parameters) {
  Graph graph;
  const int shift = graph.leaf(Opcode::parameter, static_cast<int>(parameters.size()));
  const int root = graph.insert(expression, [&](int node) {
    const bool is_position = graph.nodes()[node].opcode == Opcode::variable;
    return is_position ? graph.apply(Opcode::add, {node, shift}) : node;
  });
  std::vector<double> values(parameters.begin(), parameters.end());
  values.push_back(0);
  std::vector<bool> requested(values.size());
  requested.back() = true;
  return find_jump(graph.extract(root), domain, values, requested).has_value();
}

}  // namespace igrad
