#include "expression/bounds.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <tuple>

#include "expression/series.hpp"

namespace igrad {
namespace {

constexpr double unbounded = std::numeric_limits<double>::infinity();
constexpr Bounds any_number = {-unbounded, unbounded};

Bounds hull(std::initializer_list<double> values) {
  if (std::ranges::any_of(values, [](double value) { return std::isnan(value); }))
    return any_number;
  return {std::min(values), std::max(values)};
}

bool holds_zero(Bounds a) { return a.low <= 0 && a.high >= 0; }
Bounds magnitude(Bounds a) {
  return {holds_zero(a) ? 0 : std::min(std::abs(a.low), std::abs(a.high)),
          std::max(-a.low, a.high)};
}
Bounds positive_part(Bounds a) { return {std::max(a.low, 0.0), std::max(a.high, 0.0)}; }
Bounds monotone(Bounds a, const auto& function) {
  return hull({function(a.low), function(a.high)});
}
Bounds at_corners(Bounds a, Bounds b, const auto& function) {
  return hull({function(a.low, b.low), function(a.low, b.high), function(a.high, b.low),
               function(a.high, b.high)});
}
Bounds truth_between(bool surely, bool possibly) {
  return {surely ? 1.0 : 0.0, possibly ? 1.0 : 0.0};
}

/// Whether the bounds hold `phase` plus a multiple of `period`.
bool passes(Bounds a, double phase, double period) {
  return std::floor((a.high - phase) / period) >= (a.low - phase) / period;
}

Bounds cosine(Bounds a) {
  using std::numbers::pi;
  if (!(a.width() < 2 * pi)) return {-1, 1};
  const Bounds ends = hull({std::cos(a.low), std::cos(a.high)});
  return {passes(a, pi, 2 * pi) ? -1 : ends.low, passes(a, 0, 2 * pi) ? 1 : ends.high};
}

Bounds bounds_of_operation(const ExpressionNode& node, Bounds a, Bounds b, Bounds c) {
  using std::numbers::pi;
  const bool are_equal = a.width() == 0 && b.width() == 0 && a.low == b.low;
  const bool overlap = a.low <= b.high && b.low <= a.high;
  switch (node.opcode) {
    case Opcode::add:
      return hull({a.low + b.low, a.high + b.high});
    case Opcode::subtract:
      return hull({a.low - b.high, a.high - b.low});
    case Opcode::negate:
      return {-a.high, -a.low};
    case Opcode::multiply:
      if (node.operands[0] == node.operands[1]) a = b = magnitude(a);
      return at_corners(a, b, [](double x, double y) { return x == 0 || y == 0 ? 0 : x * y; });
    case Opcode::divide:
      return holds_zero(b) ? any_number : at_corners(a, b, std::divides());
    case Opcode::power: {
      const auto raise = [](double x, double y) { return std::pow(x, y); };
      if (a.low >= 0 || b.width() > 0 || b.low != std::round(b.low))
        return at_corners(positive_part(a), b, raise);
      const Bounds size = at_corners(magnitude(a), b, raise);
      return std::fmod(b.low, 2) == 0 ? size : Bounds{-size.high, size.high};
    }
    case Opcode::less:
      return truth_between(a.high < b.low, a.low < b.high);
    case Opcode::less_equal:
      return truth_between(a.high <= b.low, a.low <= b.high);
    case Opcode::equal:
      return truth_between(are_equal, overlap);
    case Opcode::not_equal:
      return truth_between(!overlap, !are_equal);
    case Opcode::logical_and:
    case Opcode::min:
      return {std::min(a.low, b.low), std::min(a.high, b.high)};
    case Opcode::logical_or:
    case Opcode::max:
      return {std::max(a.low, b.low), std::max(a.high, b.high)};
    case Opcode::logical_not:
      return {1 - a.high, 1 - a.low};
    case Opcode::select:
      return a.low > 0 ? b : a.high == 0 ? c : hull({b.low, b.high, c.low, c.high});
    case Opcode::sin:
      return cosine({a.low - pi / 2, a.high - pi / 2});
    case Opcode::cos:
      return cosine(a);
    case Opcode::tan:
      return passes(a, pi / 2, pi) ? any_number : hull({std::tan(a.low), std::tan(a.high)});
    case Opcode::atan2:
      if (holds_zero(a) && b.low <= 0) return {-pi, pi};
      return at_corners(a, b, [](double y, double x) { return std::atan2(y, x); });
    case Opcode::abs:
      return magnitude(a);
    case Opcode::series: {
      const auto [least, largest] = node.series->extremes(a.low, a.high);
      return {least, largest};
    }
    case Opcode::log:
    case Opcode::sqrt:
    case Opcode::expint:
      a = positive_part(a);
      break;
    default:  // All other operations are monotone.
      break;
  }
  return monotone(a, [&](double x) {
    double result = 0;
    operation(node.opcode).value(1, {&x, &x, &x}, &result);
    return result;
  });
}

}  // namespace

Region region_of(const Box& box, Bounds time) {
  Region region = {};
  for (int axis = 0; axis < box.dimension; ++axis)
    region[axis] = {box.origin[axis], box.origin[axis] + box.size[axis]};
  region[time_axis] = time;
  return region;
}

bool uses_axis(const Expression& expression, int axis) {
  return axis == time_axis ? expression.uses_time() : expression.uses(static_cast<Variable>(axis));
}

bool varies_in_space(const Expression& expression, const Region& region) {
  for (int axis = 0; axis < time_axis; ++axis) {
    if (region[axis].width() > 0 && uses_axis(expression, axis)) return true;
  }
  return false;
}

Bounds BoundsOf::operator()(const Region& region) {
  of_nodes_.resize(expression_.nodes().size());
  auto own = of_nodes_.begin();
  for (const ExpressionNode& node : expression_.nodes()) {
    const auto [a, b, c] = node.operands;
    switch (node.opcode) {
      case Opcode::constant:
        *own = {node.value, node.value};
        break;
      case Opcode::parameter:
        *own = {parameters_[node.index], parameters_[node.index]};
        break;
      case Opcode::time:
        *own = region[time_axis];
        break;
      case Opcode::variable:
        *own = node.index < time_axis ? region[node.index] : any_number;
        break;
      case Opcode::curve:
        std::tie(own->low, own->high) =
            node.curve.extremes(parameters_, of_nodes_[a].low, of_nodes_[a].high);
        break;
      default:
        *own = bounds_of_operation(node, of_nodes_[a], of_nodes_[b], of_nodes_[c]);
    }
    ++own;
  }
  return of_nodes_.back();
}

}  // namespace igrad
