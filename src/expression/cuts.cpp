#include "expression/cuts.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <numeric>
#include <utility>

#include "base/parallel.hpp"
#include "expression/folding.hpp"
#include "expression/graph.hpp"
#include "expression/simplices.hpp"

namespace igrad {
namespace {

/// A corner counts as lying on a jump within this share of a leaf's width.
constexpr double on_the_jump = 1e-7;

bool is_step(Opcode opcode) {
  return opcode == Opcode::less || opcode == Opcode::less_equal || opcode == Opcode::floor ||
         opcode == Opcode::round;
}

/// The number whose sign or whole part decides a step function. For a comparison, the number is
/// positive where `less` holds, and where `less_equal` does not.
// NOLINTNEXTLINE(performance-unnecessary-value-param): the graph grows, and moves its nodes.
int argument_of(ExpressionNode node, Graph& graph) {
  const auto [a, b, c] = node.operands;
  if (node.opcode == Opcode::less) return graph.apply(Opcode::subtract, {b, a});
  if (node.opcode == Opcode::less_equal) return graph.apply(Opcode::subtract, {a, b});
  return node.opcode == Opcode::floor ? a : graph.apply(Opcode::add, {a, graph.constant(0.5)});
}

}  // namespace

/// Cuts one small box along its jumps, one after the other.
class Cuts::Leaf {
 public:
  Leaf(Cuts& cuts, const GridBox& box, const GridBox& part, std::span<const int> jumps)
      : cuts_(cuts), dimension_(cuts.domain_.dimension), part_(part), jumps_(jumps) {
    for (int axis = 0; axis < dimension_; ++axis) {
      const std::int64_t ratio = part.count[axis] / box.count[axis];
      width_[axis] = 1 / static_cast<double>(ratio);
      start_[axis] = static_cast<double>(part.index[axis] - box.index[axis] * ratio) * width_[axis];
    }
  }

  void divide(std::span<const double> direction, const Visit& visit) {
    visit_ = &visit;
    argument_ = [&](StepFunction& step) {
      Argument argument = at_corners(step);
      if (!direction.empty()) {
        step.held_argument.push_forward(corner_points(cuts_.held_parameters_), direction, {},
                                        std::array{argument.slopes.data()});
      }
      return argument;
    };
    cut_all();
  }

  // The shares depend on the parameters only through a few values at the corners. So the leaf is
  // cut again with a unit slope for each of those, and with all else as it was the first time.
  void pull_back(const Weigh& weigh, std::span<double> gradient) {
    struct Use {
      StepFunction* step;
      Argument argument;
      std::vector<double> parameters;
    };
    std::vector<Use> uses;
    std::vector<std::array<double, 8>> weights;
    const Visit record = [&](const Portion& portion) { weights.push_back(weigh(portion)); };
    visit_ = &record;
    argument_ = [&](StepFunction& step) {
      return uses.emplace_back(Use{&step, at_corners(step), cuts_.held_parameters_}).argument;
    };
    cut_all();

    auto next_use = uses.begin();
    auto next_weights = weights.begin();
    double change = 0;
    const Visit add_change = [&](const Portion& portion) {
      for (int corner = 0; corner < corner_count(); ++corner)
        change += (*next_weights)[corner] * portion.shares[corner].derivative;
      ++next_weights;
    };
    visit_ = &add_change;
    argument_ = [&](StepFunction& /*step*/) { return next_use++->argument; };
    for (Use& use : uses) {
      const std::span<const int> movers = use.step->argument.parameters();
      if (movers.empty() || movers.front() >= std::ssize(gradient)) continue;
      std::array<double, 8> seeds = {};
      for (int corner = 0; corner < corner_count(); ++corner) {
        next_use = uses.begin();
        next_weights = weights.begin();
        use.argument.slopes[corner] = 1;
        cut_all();
        use.argument.slopes[corner] = 0;
        seeds[corner] = std::exchange(change, 0);
      }
      use.step->held_argument.pull_back(corner_points(use.parameters), std::array{seeds.data()},
                                        gradient, {});
    }
  }

 private:
  /// A step function's argument at the corners, and its derivatives.
  struct Argument {
    std::array<double, 8> values = {};
    std::array<double, 8> slopes = {};
  };

  void cut_all() {
    if (jumps_.empty()) return hand_out({}, 0);
    // Diagonals that alternate keep every mirror symmetry of the grid.
    int first_corner = 0;
    for (int axis = 0; axis < dimension_; ++axis)
      first_corner += static_cast<int>(part_.index[axis] % 2) << axis;
    for (int corner = 0; corner < corner_count(); ++corner) {
      const Point position = corner_point(corner);
      for (int axis = 0; axis < dimension_; ++axis) corners_[axis][corner] = position[axis];
    }
    cut_along(jumps_, simplices_of_cube(dimension_, first_corner), (1U << corner_count()) - 1);
  }

  [[nodiscard]] Points corner_points(std::span<const double> parameters) const {
    Points points{.parameters = parameters, .count = std::size_t{1} << dimension_};
    for (int axis = 0; axis < dimension_; ++axis) points.variables[axis] = corners_[axis].data();
    return points;
  }

  Argument at_corners(StepFunction& step) const {
    Argument argument;
    const std::span<double> values = std::span(argument.values).first(corner_count());
    step.held_argument.evaluate(corner_points(cuts_.held_parameters_), std::array{values.data()});
    if (!step.varies_by_cell) return argument;
    // Two cells round differently. If they disagreed about a jump on their common face, both or
    // neither would count its motion.
    const auto [low, high] = std::ranges::minmax(values);
    for (double& value : values) {
      const double edge = is_comparison(step.kind) ? 0 : std::round(value);
      if (std::abs(value - edge) < on_the_jump * (high - low)) value = edge;
    }
    return argument;
  }

  [[nodiscard]] int corner_count() const { return 1 << dimension_; }
  [[nodiscard]] Point corner_point(int corner) const {
    const auto bit = [&](int axis) { return static_cast<double>((corner >> axis) % 2); };
    return part_.point(cuts_.domain_, {bit(0), bit(1), bit(2)});
  }

  /// `inside` has a bit for each corner that is on the simplices' side of the earlier jumps.
  void cut_along(std::span<const int> jumps, const std::vector<Simplex>& simplices,
                 unsigned inside) {
    if (jumps.empty()) return hand_out(simplices, inside);
    StepFunction& step = cuts_.steps_[jumps.front()];
    const auto [values, slopes] = argument_(step);
    const double mean = std::reduce(values.begin(), values.end()) / corner_count();
    if (!std::isfinite(mean)) return cut_along(jumps.subspan(1), simplices, inside);

    // The step function's values where `function` is not positive, and where it is positive.
    const double whole = std::round(mean);
    std::array<double, 2> results = {whole, whole - 1};
    if (is_comparison(step.kind)) results = {0, 1};
    if (step.kind == Opcode::less_equal) results = {1, 0};
    std::array<Number, 8> function = {};
    unsigned positive = 0;
    for (int corner = 0; corner < corner_count(); ++corner) {
      const Number value = {values[corner], slopes[corner]};
      function[corner] = is_comparison(step.kind) ? value : whole - value;
      if (function[corner].value > 0) positive |= 1U << corner;
    }
    std::array<std::vector<Simplex>, 2> sides;
    for (const Simplex& simplex : simplices) cut(simplex, function, sides);

    double* hold = &cuts_.held_parameters_[cuts_.parameter_count_ + 2 * std::size_t(jumps.front())];
    for (int side = 0; side < 2; ++side) {
      if (sides[side].empty()) continue;
      hold[0] = 1;
      hold[1] = results[side];
      cut_along(jumps.subspan(1), sides[side], inside & (side == 1 ? positive : ~positive));
    }
    hold[0] = 0;
  }

  /// Without simplices, the portion is the whole leaf.
  void hand_out(const std::vector<Simplex>& simplices, unsigned inside) const {
    const Point centre = part_.point(cuts_.domain_, {0.5, 0.5, 0.5});
    Portion portion{centre,
                    inside == 0 ? centre : corner_point(std::countr_zero(inside)),
                    cuts_.held_parameters_,
                    {}};
    // The shares are exact, so that those of a leaf's portions add up and a constant stays one.
    std::array<Number, 8>& shares = portion.shares;
    for (const Simplex& simplex : simplices) simplex.add_moments(shares);
    for (int bits = 0; simplices.empty() && bits < corner_count(); ++bits)
      shares[bits] = {std::ldexp(1.0, -std::popcount(static_cast<unsigned>(bits))), 0};
    for (int axis = 0; axis < dimension_; ++axis) {
      for (int lower = 0; lower < corner_count(); ++lower) {
        if ((lower >> axis) % 2 == 1) continue;
        Number& upper = shares[lower + (1 << axis)];
        upper = width_[axis] * (start_[axis] * shares[lower] + width_[axis] * upper);
        shares[lower] = width_[axis] * shares[lower] - upper;
      }
    }
    (*visit_)(portion);
  }

  Cuts& cuts_;
  int dimension_;
  GridBox part_;
  std::span<const int> jumps_;
  std::function<Argument(StepFunction&)> argument_;
  const Visit* visit_ = nullptr;
  Point start_ = {};  ///< The leaf's lower corner, in fractions of the box's edges.
  Point width_ = {};
  std::array<std::array<double, 8>, 3> corners_ = {};
};

Cuts::Cuts(const std::vector<Expression>& expressions, const Box& domain,
           std::span<const double> parameters, bool shares_work)
    : domain_(domain),
      parameter_count_(parameters.size()),
      free_parameters_(parameters.begin(), parameters.end()) {
  // Each step function gets two extra parameters: whether it is held, and at which value.
  Graph graph;
  std::map<int, int> holds;
  std::vector<std::pair<Opcode, Expression>> found;
  const auto hold_steps = [&](int position) {
    const ExpressionNode node = graph.nodes()[position];
    if (!is_step(node.opcode)) return position;
    if (holds.contains(position)) return holds[position];
    const Expression argument = graph.extract(argument_of(node, graph));
    if (!argument.uses_position()) return position;
    const auto first = static_cast<int>(free_parameters_.size());
    free_parameters_.resize(first + 2);
    found.emplace_back(node.opcode, argument);
    return holds[position] =
               graph.apply(Opcode::select, {graph.leaf(Opcode::parameter, first),
                                            graph.leaf(Opcode::parameter, first + 1), position});
  };
  for (const Expression& expression : expressions)
    expressions_.push_back(graph.extract(graph.insert(expression, hold_steps)));

  held_parameters_ = free_parameters_;
  for (const auto& [kind, argument] : found) {
    StepFunction& step = steps_.emplace_back(
        StepFunction{kind, argument, BoundsOf(argument, free_parameters_), Program({argument})});
    for (int axis = 0; axis < 3; ++axis) step.axes |= uses_axis(argument, axis) ? 1U << axis : 0;
  }
  if (shares_work && steps_.size() > 16)
    most_flat_leaves_ = std::max<std::int64_t>(most_leaves / std::ssize(steps_), 1024);
}

bool Cuts::crosses(StepFunction& step, const GridBox& box) {
  return crosses(step, step.bounds(box.region(domain_)));
}

bool Cuts::crosses(const StepFunction& step, Bounds range) {
  // The margin allows for bounds and values being rounded differently.
  const double margin = 1e-6 * range.width();
  if (!std::isfinite(margin)) return true;
  if (margin == 0) return false;
  if (is_comparison(step.kind)) return range.low <= margin && range.high >= -margin;
  return std::floor(range.high + margin) >= range.low - margin;
}

Cuts::Survey Cuts::survey(const GridBox& box) {
  std::vector<int> all(steps_.size());
  std::iota(all.begin(), all.end(), 0);
  return survey(box, all);
}

Cuts::Survey Cuts::survey(const GridBox& box, const std::vector<int>& among) {
  const Region region = box.region(domain_);
  Survey found;
  for (const int number : among) {
    StepFunction& step = steps_[number];
    const Bounds range = step.bounds(region);
    if (crosses(step, range)) {
      found.crossing.push_back(number);
    } else if (is_comparison(step.kind)) {
      found.settled.emplace_back(number, (range.low > 0) == (step.kind == Opcode::less) ? 1 : 0);
    } else if (step.kind == Opcode::floor || range.width() > 0) {
      found.settled.emplace_back(number, std::floor(range.low));
    }
  }
  return found;
}

std::vector<Expression> Cuts::simplified_for(const Survey& survey,
                                             const std::vector<Expression>& expressions) const {
  std::map<int, double> holds;
  for (const auto& [number, value] : survey.settled) {
    const int first = static_cast<int>(parameter_count_) + 2 * number;
    holds.insert(holds.end(), {first, 1});
    holds.insert(holds.end(), {first + 1, value});
  }
  std::vector<Expression> local;
  local.reserve(expressions.size());
  for (const Expression& expression : expressions) local.push_back(with_fixed(expression, holds));
  return local;
}

std::vector<int> Cuts::jumps_in(const GridBox& box, const std::vector<int>& among) {
  std::vector<int> jumps;
  std::ranges::copy_if(among, std::back_inserter(jumps),
                       [&](int number) { return crosses(steps_[number], box); });
  return jumps;
}

// A jump's leaves all have one size, so that none is split or merged as a parameter moves the jump
// a little. The size is chosen so that some thousands of leaves cover the jump, however large the
// jump is. A ball's volume is then right to 0.1%.
std::size_t Cuts::enough_leaves(const StepFunction& step) const {
  const std::size_t ample = std::popcount(step.axes) == 3 ? 16384 : 1024;
  return std::max(4 * ample / (3 + steps_.size()), ample / 8);
}

void Cuts::halve(StepFunction& step, std::vector<GridBox>& crossed) {
  std::vector<GridBox> next;
  for (const GridBox& box : crossed) {
    std::ranges::copy_if(box.halves(step.axes), std::back_inserter(next),
                         [&](const GridBox& part) { return crosses(step, part); });
  }
  crossed = std::move(next);
}

const std::array<std::int64_t, 3>& Cuts::leaf_counts_for(StepFunction& step) {
  if (step.leaf_counts) return *step.leaf_counts;
  const std::int64_t most = std::has_single_bit(step.axes) ? most_flat_leaves_ : most_leaves;
  std::int64_t count = 1;
  for (std::vector<GridBox> crossed(1); crossed.size() < enough_leaves(step) && count < most;
       count *= 2)
    halve(step, crossed);
  return step.leaf_counts.emplace(std::array{count, count, count});
}

void Cuts::set_parameters(std::span<const double> parameters) {
  std::ranges::copy(parameters, free_parameters_.begin());
  std::ranges::copy(parameters, held_parameters_.begin());
}

// The leaves are sized by the same rule as elsewhere, but the ranks share the cells to search.
void Cuts::vary_by_cell(MPI_Comm comm, std::span<const CellIndex> own_cells, int mark, double share,
                        const std::function<void(const CellIndex&)>& enter) {
  std::map<int, std::map<CellIndex, std::vector<GridBox>>> crossed;  // By step function and cell.
  for (int number = 0; number < std::ssize(steps_); ++number) {
    steps_[number].varies_by_cell = steps_[number].argument.uses_parameter(mark);
    if (steps_[number].varies_by_cell) crossed.try_emplace(number);
  }
  if (crossed.empty()) return;
  const auto [nx, ny, nz] = domain_.cells;
  const std::array<std::int64_t, 3> counts = {nx, ny, nz};
  for (const CellIndex& cell : own_cells) {
    const GridBox box = {{cell[0], cell[1], cell[2]}, counts};
    enter(cell);
    for (auto& [number, boxes] : crossed) {
      if (crosses(steps_[number], box)) boxes[cell].push_back(box);
    }
  }
  for (auto& [number, boxes] : crossed) {
    StepFunction& step = steps_[number];
    const std::int64_t most = domain_.dimension == 1 ? most_flat_leaves_ : most_leaves;
    for (auto& leaves = step.leaf_counts.emplace(counts); 2 * std::ranges::max(leaves) <= most;) {
      double count = 0;
      for (const auto& entry : boxes) count += static_cast<double>(entry.second.size());
      if (sum_over_ranks(comm, count) >= share * static_cast<double>(enough_leaves(step))) break;
      for (auto& [cell, own] : boxes) {
        enter(cell);
        halve(step, own);
      }
      for (std::int64_t& along : leaves) along *= 2;
    }
  }
}

void Cuts::descend(const GridBox& part, const std::vector<int>& jumps, const auto& visit) {
  unsigned axes = 0;
  for (const int number : jumps) {
    for (int axis = 0; axis < domain_.dimension; ++axis) {
      if (part.count[axis] < leaf_counts_for(steps_[number])[axis])
        axes |= steps_[number].axes & 1U << axis;
    }
  }
  if (axes == 0) return visit(part, jumps);
  for (const GridBox& half : part.halves(axes)) descend(half, jumps_in(half, jumps), visit);
}

void Cuts::divide(const GridBox& box, const std::vector<int>& jumps,
                  std::span<const double> direction, const Visit& visit) {
  descend(box, jumps, [&](const GridBox& leaf, const std::vector<int>& own) {
    Leaf(*this, box, leaf, own).divide(direction, visit);
  });
}

void Cuts::pull_back(const GridBox& box, const std::vector<int>& jumps, const Weigh& weigh,
                     std::span<double> gradient) {
  descend(box, jumps, [&](const GridBox& leaf, const std::vector<int>& own) {
    Leaf(*this, box, leaf, own).pull_back(weigh, gradient);
  });
}

}  // namespace igrad
