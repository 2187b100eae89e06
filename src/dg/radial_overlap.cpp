#include "dg/radial_overlap.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace igrad {

RadialPiece::RadialPiece(const Box& box, const Basis& basis, int level, int index)
    : power_(box.radial_power), has_nodes_(true) {
  const double width = std::ldexp(box.cell_width(0), -level);
  const auto start_of = [&](int cell) { return box.origin[0] + cell * width; };
  const auto node_volumes = [&](int cell) {
    const double least_radius = box.axis_node_share() * width * (basis.nodes[1] + 1) / 2;
    std::vector<double> volumes(basis.size());
    for (int i = 0; i < basis.size(); ++i) {
      const double radius = start_of(cell) + width * (basis.nodes[i] + 1) / 2;
      volumes[i] = width * basis.weights[i] / 2 * std::pow(std::max(radius, least_radius), power_);
    }
    return volumes;
  };
  // The excess is the volume of a cell's nodes minus the cell's true volume. It is the same for all
  // cells but the first, and above degree 1 it is 0 for them.
  const auto excess_of = [&](int cell) {
    const std::vector<double> volumes = node_volumes(cell);
    return std::reduce(volumes.begin(), volumes.end()) -
           (volume_within(start_of(cell + 1)) - volume_within(start_of(cell)));
  };
  radii_ = {start_of(index), start_of(index + 1)};
  edges_ = {volume_within(radii_.low)};
  if (index > 0) edges_[0] += excess_of(0) + (basis.size() == 2 ? (index - 1) * excess_of(1) : 0);
  for (const double volume : node_volumes(index)) edges_.push_back(edges_.back() + volume);
}

RadialPiece::RadialPiece(const Box& box, Interval radii)
    : power_(box.radial_power),
      radii_(radii),
      has_nodes_(false),
      edges_{volume_within(radii.low), volume_within((radii.low + radii.high) / 2),
             volume_within(radii.high)} {}

double RadialPiece::volume_within(double radius) const {
  return std::pow(std::max(radius, 0.0), power_ + 1) / (power_ + 1);
}

double RadialPiece::radius_around(double volume) const {
  return std::pow((power_ + 1) * volume, 1.0 / (power_ + 1));
}

Interval RadialPiece::reach() const {
  return {std::min(radii_.low, radius_around(edges_.front())),
          std::max(radii_.high, radius_around(edges_.back()))};
}

std::vector<double> RadialPiece::shares() const {
  std::vector<double> parts;
  for (std::size_t i = 0; i + 1 < edges_.size(); ++i)
    parts.push_back((edges_[i + 1] - edges_[i]) / (edges_.back() - edges_.front()));
  return parts;
}

std::vector<double> RadialPiece::enclosing_radii() const {
  std::vector<double> radii = edges_;
  for (double& edge : radii) edge = radius_around(edge);
  return radii;
}

std::vector<double> RadialPiece::integrals(std::span<const double> points, double from,
                                           double to) const {
  static const Basis rule(6);  // Exact for a polynomial of degree 7 times the radius squared.
  const double inner = volume_within(radii_.low);
  const double outer = volume_within(radii_.high);
  const double low = radius_around(std::lerp(inner, outer, from));
  const double high = radius_around(std::lerp(inner, outer, to));
  std::vector<double> in_piece;
  std::vector<double> amounts;
  for (int k = 0; k < rule.size(); ++k) {
    const double radius = std::lerp(low, high, (rule.nodes[k] + 1) / 2);
    in_piece.push_back(2 * (radius - radii_.low) / (radii_.high - radii_.low) - 1);
    amounts.push_back(rule.weights[k] * std::pow(radius, power_));
  }
  const double scale = (to - from) / std::reduce(amounts.begin(), amounts.end());
  const Matrix values = interpolation_between(points, in_piece);
  std::vector<double> sums(points.size());
  for (int k = 0; k < values.rows(); ++k) {
    for (int j = 0; j < values.columns(); ++j) sums[j] += scale * amounts[k] * values(k, j);
  }
  return sums;
}

Matrix RadialPiece::means_of(const RadialPiece& source, std::span<const double> points,
                             Resampling resampling) const {
  const std::vector<double>& theirs = source.edges_;
  const auto nodes = static_cast<int>(edges_.size()) - 1;
  if (resampling == Resampling::bounded) {
    Matrix means(nodes, static_cast<int>(theirs.size()) - 1);
    for (int i = 0; i < nodes; ++i) {
      for (int j = 0; j < means.columns(); ++j) {
        const double shared =
            std::min(edges_[i + 1], theirs[j + 1]) - std::max(edges_[i], theirs[j]);
        means(i, j) = std::max(shared, 0.0) / (edges_[i + 1] - edges_[i]);
      }
    }
    return means;
  }

  Matrix means(nodes, static_cast<int>(points.size()));
  const double volume = theirs.back() - theirs.front();
  const double from = std::max((edges_.front() - theirs.front()) / volume, 0.0);
  const double to = std::min((edges_.back() - theirs.front()) / volume, 1.0);
  if (!(volume > 0 && from < to)) return means;
  std::vector<double> row = source.integrals(points, from, to);
  if (source.has_nodes_) {
    // A whole source cell must contribute its nodal quadrature, and not the exact integral.
    const std::vector<double> counted = source.shares();
    const std::vector<double> exact = source.integrals(points, 0, 1);
    for (std::size_t j = 0; j < row.size(); ++j) row[j] += (to - from) * (counted[j] - exact[j]);
  }
  for (int i = 0; i < nodes; ++i) {
    for (int j = 0; j < means.columns(); ++j)
      means(i, j) = row[j] * volume / (edges_.back() - edges_.front());
  }
  return means;
}

std::vector<double> node_edges(const Box& box, const Basis& basis, const Quadrant& place,
                               int axis) {
  const double width = std::ldexp(box.cell_width(axis), -place.level);
  const double low = box.origin[axis] + place.index[axis] * width;
  if (axis > 0 || box.radial_power == 0) {
    std::vector<double> edges = subcell_edges(basis);
    for (double& edge : edges) edge = low + (edge + 1) / 2 * width;
    return edges;
  }
  return RadialPiece(box, basis, place.level, place.index[0]).enclosing_radii();
}

}  // namespace igrad
