#pragma once

#include <array>
#include <span>
#include <utility>
#include <vector>

#include "dg/basis.hpp"

namespace igrad {

/// A quadrature rule along one axis of the reference cell, with the cell's basis at its points.
struct WindowRule {
  /// Applies `rule` to each interval between consecutive `ends`.
  WindowRule(const Basis& basis, const Basis& rule, std::span<const double> ends);

  std::vector<double> points;
  std::vector<double> weights;
  Matrix polynomial;  ///< From the nodes to the points.
  Matrix transposed;
  Matrix linear;  ///< As `polynomial`, for the piecewise linear interpolant.
};

/// Turns a window's values on a grid of quadrature points into the weights of a cell's nodes, none
/// of which is negative. Along one axis after the other, each line is treated as in
/// weights_under_window(). So the two agree on a window that is a product over the axes.
class WindowQuadrature {
 public:
  /// The values must not be negative, and run with the first rule's axis fastest.
  WindowQuadrature(std::span<const WindowRule* const> rules, std::vector<double> values);

  [[nodiscard]] const std::vector<double>& weights() const { return weights_; }
  [[nodiscard]] std::vector<double> tangent(std::vector<double> changes) const;
  /// The transpose of tangent().
  [[nodiscard]] std::vector<double> pull_back(std::vector<double> by_weights) const;

 private:
  /// A number for each node of a line.
  using Line = std::array<double, 8>;
  /// The blend of one line's polynomial with its linear interpolant, which leaves some weights at
  /// 0.
  struct Blend {
    double share = 0;
    Line gains = {};   ///< The derivatives of the weights by the share.
    Line levers = {};  ///< Those of the share by the weights, as they would be at a fixed share.
  };

  static std::pair<Line, Line> integrate(const WindowRule& rule, const double* values);
  static Blend blend(Line& weights, const Line& linear);

  std::vector<const WindowRule*> rules_;
  std::vector<std::vector<Blend>> blends_;  ///< By axis and line.
  std::vector<double> weights_;
};

}  // namespace igrad
