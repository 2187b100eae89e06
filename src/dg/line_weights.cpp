#include "dg/line_weights.hpp"

#include <algorithm>
#include <cmath>

namespace igrad {

Matrix linear_interpolation_between(std::span<const double> from, std::span<const double> to) {
  Matrix matrix(static_cast<int>(to.size()), static_cast<int>(from.size()));
  for (int row = 0; row < matrix.rows(); ++row) {
    const auto upper = static_cast<int>(
        std::upper_bound(from.begin() + 1, from.end() - 1, to[row]) - from.begin());
    const double share = (to[row] - from[upper - 1]) / (from[upper] - from[upper - 1]);
    matrix(row, upper) = std::clamp(share, 0.0, 1.0);
    matrix(row, upper - 1) = 1 - matrix(row, upper);
  }
  return matrix;
}

// The nodal quadrature keeps the Legendre polynomials orthogonal, though not their norms.
std::vector<double> coefficient_row(const Basis& basis, int mode, double weight) {
  std::vector<double> row(basis.size());
  double norm = 0;
  for (int i = 0; i < basis.size(); ++i) {
    row[i] = basis.weights[i] * std::legendre(mode, basis.nodes[i]);
    norm += row[i] * std::legendre(mode, basis.nodes[i]);
  }
  for (double& entry : row) entry *= weight / norm;
  return row;
}

std::vector<double> weights_under_window(const Basis& basis,
                                         const std::function<double(double)>& window, double low,
                                         double high, double scale) {
  static const Basis rule(7);
  std::vector<double> points;
  std::vector<double> amounts;
  for (int i = 0; i + 1 < basis.size(); ++i) {
    const double first = std::max(basis.nodes[i], low);
    const double length = std::min(basis.nodes[i + 1], high) - first;
    const int pieces = length > 0 ? static_cast<int>(std::ceil(length / scale)) : 0;
    for (int piece = 0; piece < pieces; ++piece) {
      for (int k = 0; k < rule.size(); ++k) {
        points.push_back(first + (piece + (rule.nodes[k] + 1) / 2) * length / pieces);
        amounts.push_back(rule.weights[k] / 2 * length / pieces * window(points.back()));
      }
    }
  }
  const auto integrated = [&](const Matrix& interpolation) {
    std::vector<double> sums(basis.size());
    for (int k = 0; k < interpolation.rows(); ++k) {
      for (int i = 0; i < basis.size(); ++i) sums[i] += amounts[k] * interpolation(k, i);
    }
    return sums;
  };
  std::vector<double> weights = integrated(interpolation_between(basis.nodes, points));
  const std::vector<double> linear = integrated(linear_interpolation_between(basis.nodes, points));
  double blend = 0;
  for (int i = 0; i < basis.size(); ++i) {
    if (weights[i] < 0) blend = std::max(blend, weights[i] / (weights[i] - linear[i]));
  }
  for (int i = 0; i < basis.size(); ++i)
    weights[i] = std::max(std::lerp(weights[i], linear[i], blend), 0.0);
  return weights;
}

}  // namespace igrad
