#include "problem/objective/window_patch.hpp"

#include <algorithm>

#include "problem/objective/window_weights.hpp"

namespace igrad {
namespace {

std::vector<const Matrix*> matrices_of(std::span<const WindowRule* const> rules,
                                       Matrix WindowRule::*which) {
  std::vector<const Matrix*> matrices;
  for (const WindowRule* rule : rules) matrices.push_back(&(rule->*which));
  return matrices;
}

/// The squared distances from a centre to a grid of places in a cell.
std::vector<double> squared_distances(const CurvedCell& shape, const std::vector<Matrix>& to_grid,
                                      const Point& centre) {
  std::vector<const Matrix*> matrices;
  matrices.reserve(to_grid.size());
  for (const Matrix& matrix : to_grid) matrices.push_back(&matrix);
  std::vector<double> squares;
  for (std::size_t axis = 0; axis < to_grid.size(); ++axis) {
    std::vector<double> offsets;
    for (const Point& position : shape.positions())
      offsets.push_back(position[axis] - centre[axis]);
    offsets = apply_along_axes(matrices, offsets);
    squares.resize(offsets.size());
    for (std::size_t k = 0; k < offsets.size(); ++k) squares[k] += offsets[k] * offsets[k];
  }
  return squares;
}

}  // namespace

WindowRules::WindowRules(const Space& space)
    : space_(&space), whole_(space.basis(), Basis(space.degree() + 5), std::array{-1.0, 1.0}) {}

// Samples the ranges, shrinks them around the samples in reach, and repeats while that gains much.
WindowRules::Reached WindowRules::reached_part(const CurvedCell& shape, const Point& centre,
                                               double reach) const {
  const int dimension = space_->dimension();
  const Point lengths = shape.lengths();
  const int gaps = std::ranges::max(lengths) < reach / 2 ? 4 : dimension == 3 ? 16 : 64;
  Reached part{Ranges(dimension, {-1, 1})};
  for (bool has_gained = true; has_gained;) {
    std::vector<Matrix> to_grid;
    double slack = 0;
    for (int axis = 0; axis < dimension; ++axis) {
      const auto [low, high] = part.ranges[axis];
      std::vector<double> places;
      for (int i = 0; i <= gaps; ++i) places.push_back(low + (high - low) * i / gaps);
      to_grid.push_back(interpolation_between(space_->basis().nodes, places));
      slack += 0.3 * lengths[axis] * (high - low) / gaps;
    }
    const std::vector<double> squares = squared_distances(shape, to_grid, centre);
    part.nearest = std::sqrt(std::ranges::min(squares));
    if (!(part.nearest <= reach + slack)) return {};
    CellIndex first = {gaps, gaps, gaps};
    CellIndex last = {};
    for (int k = 0; k < std::ssize(squares); ++k) {
      if (std::sqrt(squares[k]) > reach + slack) continue;
      for (int axis = 0, rest = k; axis < dimension; ++axis, rest /= gaps + 1) {
        first[axis] = std::min(first[axis], rest % (gaps + 1));
        last[axis] = std::max(last[axis], rest % (gaps + 1));
      }
    }
    has_gained = false;
    for (int axis = 0; axis < dimension; ++axis) {
      const auto [low, high] = part.ranges[axis];
      const double from = std::max(first[axis] - 0.5, 0.0) / gaps;
      const double to = std::min((last[axis] + 0.5) / gaps, 1.0);
      part.ranges[axis] = {std::lerp(low, high, from), std::lerp(low, high, to)};
      has_gained |= to - from < 0.8 && lengths[axis] * (high - low) > reach;
    }
  }
  return part;
}

// The pieces come from halving the gaps between the nodes, at which the linear interpolant bends.
const WindowRule* WindowRules::pieces_over(std::array<double, 2> range, double scale) {
  static const Basis rule(7);
  const double most_pieces = space_->dimension() == 3 ? 12 : 100;
  const double longest = std::max(1.3 * scale, (range[1] - range[0]) / most_pieces);
  const std::vector<double>& nodes = space_->basis().nodes;
  std::vector<double> ends;
  for (std::size_t i = 0; i + 1 < nodes.size(); ++i) {
    if (nodes[i + 1] <= range[0] || nodes[i] >= range[1]) continue;
    const double gap = nodes[i + 1] - nodes[i];
    double piece = gap;
    while (piece > longest) piece /= 2;
    const auto first = std::llround(std::floor(std::max(range[0] - nodes[i], 0.0) / piece));
    const auto last = std::llround(std::ceil(std::min(range[1] - nodes[i], gap) / piece));
    for (auto k = ends.empty() ? first : first + 1; k <= last; ++k)
      ends.push_back(nodes[i] + static_cast<double>(k) * piece);
  }
  return &in_pieces_.try_emplace(ends, space_->basis(), rule, ends).first->second;
}

std::vector<const WindowRule*> WindowRules::rules_for(int cell, const Point& centre, double width) {
  const CurvedCell shape(*space_, cell);
  const Reached part = reached_part(shape, centre, window_reach * width);
  const Point lengths = shape.lengths();
  double farthest = 0;
  for (const Point& position : shape.positions())
    farthest = std::max(farthest, distance_between(position, centre));
  std::vector<const WindowRule*> rules;
  for (std::size_t axis = 0; axis < part.ranges.size(); ++axis) {
    const double scale = 2 * width / lengths[axis];
    // The blend sets in at about this slope of the window's logarithm. One rule for the whole axis
    // is too coarse for it, unless the window has all but vanished. At an axis it always sets in.
    const bool is_steep = 2 * farthest / (width * scale) > 0.7 * space_->degree() ||
                          space_->metrics().layout().has_area;
    const bool may_blend = is_steep && part.nearest < 3.9 * width;
    rules.push_back(scale > 1.9 && !may_blend ? &whole_ : pieces_over(part.ranges[axis], scale));
  }
  return rules;
}

WindowPatch::WindowPatch(const Space& space, int cell, std::span<const WindowRule* const> rules,
                         const Point& centre, double width, int radial_power)
    : space_(&space),
      cell_(space.batching().batch_lanes[cell]),
      shape_(space, cell),
      radial_power_(radial_power),
      to_points_(matrices_of(rules, &WindowRule::polynomial)),
      to_nodes_(matrices_of(rules, &WindowRule::transposed)),
      quadrature_(rules, integrand(centre, width)) {}

WindowPatch::Inputs WindowPatch::inputs_in(const MetricView& terms, const Point& centre) const {
  const int dimension = space_->dimension();
  const int nodes = space_->nodes_per_cell();
  Inputs inputs(dimension + (radial_power_ > 0 ? 2 : 1), std::vector<double>(nodes));
  for (int node = 0; node < nodes; ++node) {
    const Point position = position_in(terms, cell_, node);
    for (int axis = 0; axis < dimension; ++axis) inputs[axis][node] = position[axis] - centre[axis];
    if (radial_power_ > 0) {
      inputs.back()[node] = position[0];
    } else {
      inputs.back()[node] =
          terms.volume(cell_.batch, node)[cell_.lane] * space_->geometry(cell_.batch).volume;
    }
  }
  return inputs;
}

std::vector<double> WindowPatch::integrand(const Point& centre, double width) {
  const int dimension = space_->dimension();
  partials_ = inputs_in(space_->metrics(), centre);
  // The metric terms give the nodes on an axis of symmetry more volume than they have.
  for (int node = 0; radial_power_ > 0 && node < space_->nodes_per_cell(); ++node)
    partials_[dimension][node] = shape_.at(reference_place(*space_, node)).jacobian;
  for (std::vector<double>& input : partials_) input = apply_along_axes(to_points_, input);
  const double steepness = 1 / (width * width);
  std::vector<double> values(partials_[0].size());
  for (std::size_t k = 0; k < values.size(); ++k) {
    double exponent = 0;
    for (int axis = 0; axis < dimension; ++axis)
      exponent += steepness * partials_[axis][k] * partials_[axis][k];
    const double volume = partials_[dimension][k];
    const double radius = radial_power_ > 0 ? partials_.back()[k] : 1;
    // The limit on the exponent keeps the blends away from underflow.
    const double window = exponent < 50 && volume > 0 && radius > 0 ? std::exp(-exponent) : 0;
    const double per_radius = radial_power_ == 2 ? window * radius : window;
    values[k] = per_radius * radius * volume;
    for (int axis = 0; axis < dimension; ++axis) partials_[axis][k] *= -2 * steepness * values[k];
    partials_[dimension][k] = per_radius * radius;
    if (radial_power_ > 0) partials_.back()[k] = radial_power_ * per_radius * volume;
  }
  return values;
}

void WindowPatch::for_each_jacobian_slope(const auto& visit) const {
  for (int node = 0; node < space_->nodes_per_cell(); ++node) {
    const Point place = reference_place(*space_, node);
    const CurvedCell::Local local = shape_.at(place);
    for (const NodeShare& share : polynomial_shares(*space_, place)) {
      if (share.slopes == Point{}) continue;
      Point slope = {};
      for (int axis = 0; axis < 3; ++axis)
        add_to_point(slope, local.jacobian * share.slopes[axis], local.gradients[axis]);
      visit(node, share.node, slope);
    }
  }
}

std::vector<double> WindowPatch::tangent(const MetricView& moves, const Point& centre_move) const {
  Inputs inputs = inputs_in(moves, centre_move);
  if (radial_power_ > 0) {
    for_each_jacobian_slope([&](int node, int other, const Point& slope) {
      inputs[space_->dimension()][node] += dot_of_points(slope, position_in(moves, cell_, other));
    });
  }
  std::vector<double> changes(partials_[0].size());
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    const std::vector<double> at_points = apply_along_axes(to_points_, inputs[i]);
    for (std::size_t k = 0; k < changes.size(); ++k) changes[k] += partials_[i][k] * at_points[k];
  }
  return quadrature_.tangent(std::move(changes));
}

Point WindowPatch::pull_back(const std::vector<double>& by_weights,
                             const MetricGradient& by_metrics) const {
  const int dimension = space_->dimension();
  const std::vector<double> by_values = quadrature_.pull_back(by_weights);
  Inputs by_inputs = partials_;
  for (std::vector<double>& by : by_inputs) {
    for (std::size_t k = 0; k < by.size(); ++k) by[k] *= by_values[k];
    by = apply_along_axes(to_nodes_, by);
  }
  Point by_centre = {};
  for (int node = 0; node < space_->nodes_per_cell(); ++node) {
    Point by_position = {};
    for (int axis = 0; axis < dimension; ++axis) by_position[axis] = by_inputs[axis][node];
    add_to_point(by_centre, -1, by_position);
    if (radial_power_ > 0) {
      by_position[0] += by_inputs.back()[node];
    } else {
      Pack by_volume = {};
      by_volume[cell_.lane] = by_inputs.back()[node] * space_->geometry(cell_.batch).volume;
      by_metrics.add(cell_.batch, node, by_metrics.layout().volume(), std::array{by_volume});
    }
    add_by_position(by_metrics, cell_, node, 1, by_position);
  }
  if (radial_power_ > 0) {
    for_each_jacobian_slope([&](int node, int other, const Point& slope) {
      add_by_position(by_metrics, cell_, other, by_inputs[dimension][node], slope);
    });
  }
  return by_centre;
}

}  // namespace igrad
