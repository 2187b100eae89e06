#include "problem/initial/initial_slopes.hpp"

#include <bit>
#include <cmath>
#include <map>

#include "case/gas/state_expressions.hpp"
#include "expression/symbol.hpp"

namespace igrad {
namespace {

/// A slope fades out as the state's relative change over one smoothing width grows from
/// gentle_change to steep_change. The change times the share that is kept stays well below 1, so
/// that restoring the slope seldom comes near a vacuum.
constexpr double gentle_change = 0.5;
constexpr double steep_change = 1.2;

/// The initial state at a corner of a part.
struct SymbolicState {
  std::vector<Symbol> conserved;
  std::vector<Symbol> velocity;
  Symbol modulus;
};

/// A comparison, floor, round, or a sign that is written as a/abs(a).
bool is_piecewise_constant(const ExpressionNode& node, const Graph& graph) {
  const auto is_magnitude = [&](int operand) {
    const ExpressionNode& own = graph.nodes()[node.operands[operand]];
    return own.opcode == Opcode::abs && own.operands[0] == node.operands[1 - operand];
  };
  return is_comparison(node.opcode) || node.opcode == Opcode::floor ||
         node.opcode == Opcode::round ||
         (node.opcode == Opcode::divide && (is_magnitude(0) || is_magnitude(1)));
}

/// The expression at a shifted position, but on the branch that holds at the unshifted position.
Symbol continued(const Expression& expression, const Point& shift, Graph& graph) {
  std::vector<int> unshifted;
  graph.insert(expression, [&](int node) { return unshifted.emplace_back(node); });
  auto next = unshifted.begin();
  const auto shift_or_hold = [&](int node) {
    const ExpressionNode original = graph.nodes()[*next++];
    if (is_piecewise_constant(original, graph)) return next[-1];
    const bool moves = original.opcode == Opcode::variable && shift.at(original.index) != 0;
    return moves ? (Symbol{&graph, node} + shift[original.index]).node : node;
  };
  return {&graph, graph.insert(expression, shift_or_hold)};
}

/// Builds differences between the corners of one of a cell's equal parts. Unlike derivatives at a
/// point, differences add up to the whole change, wherever a parameter puts a break in the slope.
class PartDifferences {
 public:
  PartDifferences(const Case& setup, const Space& space, unsigned axes, int level)
      : setup_(setup), axes_(axes), parts_(InitialCells::parts_per_edge(space)) {
    for (int axis = 0; axis < space.dimension(); ++axis)
      part_[axis] = std::ldexp(setup.box.cell_width(axis), -level) / parts_;
    for (unsigned corner = 0; corner <= axes; ++corner) {
      if ((corner & ~axes) == 0) corners_.emplace(corner, state_at(corner));
    }
  }

  std::vector<Expression> slopes() {
    const Symbol steepness = squared_steepness();
    const Symbol fading = (steepness - gentle_change * gentle_change) /
                          (steep_change * steep_change - gentle_change * gentle_change);
    const Symbol t = combine(Opcode::min, combine(Opcode::max, fading, 0.0), 1.0);
    const Symbol share = 1.0 - t * t * (3.0 - 2.0 * t);
    // A formula may be undefined beyond its jump. The slope is 0 there.
    const Symbol is_finite = combine(Opcode::equal, 0.0 * steepness, 0.0);
    std::vector<Expression> result;
    for (int c = 0; c < setup_.state_components(); ++c) {
      const Symbol slope =
          share * sum(axes_, [&](const SymbolicState& state) { return state.conserved[c]; });
      result.push_back(graph_.extract(
          graph_.apply(Opcode::select, {is_finite.node, slope.node, graph_.constant(0)})));
    }
    return result;
  }

 private:
  Symbol symbol(const Expression& value) { return {&graph_, graph_.insert(value)}; }

  SymbolicState state_at(unsigned corner) {
    Point shift = {};
    for (unsigned axis = 0; axis < 3; ++axis) {
      if ((axes_ >> axis) % 2 == 1) shift[axis] = ((corner >> axis) % 2 - 0.5) * part_[axis];
    }
    StateExpressions given;
    for (const Expression& value : setup_.initial)
      given.push_back(continued(value, shift, graph_).expression());
    const StateExpressions conserved = conserved_state(
        setup_,
        completed_state(setup_, given,
                        {.has_temperature = setup_.has_initial_temperature, .share_slack = {}}));
    SymbolicState state{{}, {}, symbol(bulk_modulus_of(setup_, conserved))};
    for (const Expression& value : conserved) state.conserved.push_back(symbol(value));
    for (int axis = 0; axis < setup_.box.dimension; ++axis)
      state.velocity.push_back(symbol(given[momentum_component(axis)]));
    return state;
  }

  /// Sums a function of the state over the corners, with the signs that make a
  /// difference along `signed_axes`.
  Symbol sum(unsigned signed_axes, const auto& function) {
    Symbol total = symbol(0.0);
    for (const auto& [corner, state] : corners_) {
      const bool is_negative = std::popcount(signed_axes & ~corner) % 2 == 1;
      total = is_negative ? total - function(state) : total + function(state);
    }
    return total;
  }

  /// The sum of the squared changes over one smoothing width: of the Mach number, and the relative
  /// ones of density and bulk modulus.
  Symbol squared_steepness() {
    const auto density = [](const SymbolicState& state) { return state.conserved.front(); };
    const auto modulus = [](const SymbolicState& state) { return state.modulus; };
    const auto square = [](const Symbol& value) { return value * value; };
    const Symbol slowness = sum(0, density) / sum(0, modulus) / std::pow(corners_.size(), 2);
    Symbol total = symbol(0.0);
    for (unsigned axis = 0; axis < 3; ++axis) {
      const unsigned bit = axes_ & 1U << axis;
      if (bit == 0) continue;
      Symbol change =
          square(sum(bit, density) / sum(0, density)) + square(sum(bit, modulus) / sum(0, modulus));
      for (int i = 0; i < setup_.box.dimension; ++i) {
        const auto velocity = [i](const SymbolicState& state) { return state.velocity[i]; };
        change += combine(Opcode::max, slowness, 0.0 - slowness) * square(sum(bit, velocity));
      }
      // A coarse cell cannot hold what changes faster than its nodes are spaced.
      const Symbol width_in_parts = combine(Opcode::max, symbol(setup_.smoothing) / part_[axis],
                                            parts_ / (setup_.degree + 1.0));
      total += change * square(2.0 * width_in_parts);
    }
    return total;
  }

  const Case& setup_;
  unsigned axes_;
  int parts_;
  Graph graph_;

  Point part_ = {};
  std::map<unsigned, SymbolicState> corners_;
};

}  // namespace

unsigned sloping_axes(const Case& setup) {
  Graph graph;
  unsigned axes = 0;
  for (int axis = 0; axis < setup.box.dimension; ++axis) {
    Point shift = {};
    shift[axis] = 1;
    for (const Expression& expression : setup.initial) {
      if (continued(expression, shift, graph).node != graph.insert(expression)) axes |= 1U << axis;
    }
  }
  return axes;
}

std::vector<Expression> initial_slopes(const Case& setup, const Space& space, unsigned axes,
                                       int level) {
  return PartDifferences(setup, space, axes, level).slopes();
}

}  // namespace igrad
