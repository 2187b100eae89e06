#pragma once

#include <map>
#include <vector>

#include "dg/curved_cell.hpp"
#include "dg/window_quadrature.hpp"

namespace igrad {

/// Chooses the quadrature under a window in curved cells. The rules that it gives live as long as
/// it does. They change only in steps with the shape, so that they have no part in a derivative.
class WindowRules {
 public:
  explicit WindowRules(const Space& space);

  /// One rule for each axis, or none if the window does not reach the cell.
  std::vector<const WindowRule*> rules_for(int cell, const Point& centre, double width);

 private:
  /// An interval of the reference cell for each axis.
  using Ranges = std::vector<std::array<double, 2>>;
  struct Reached {
    Ranges ranges;
    double nearest = 0;  ///< The distance from the centre to the nearest sample.
  };

  [[nodiscard]] Reached reached_part(const CurvedCell& shape, const Point& centre,
                                     double reach) const;
  const WindowRule* pieces_over(std::array<double, 2> range, double scale);

  const Space* space_;
  WindowRule whole_;
  std::map<std::vector<double>, WindowRule> in_pieces_;  ///< By the ends of the pieces.
};

/// The integrals of a window times each node's basis function over the volume of one curved cell,
/// and their derivatives by the shape.
class WindowPatch {
 public:
  /// Under a symmetry, the volume is weighted by x to the `radial_power`.
  WindowPatch(const Space& space, int cell, std::span<const WindowRule* const> rules,
              const Point& centre, double width, int radial_power);

  [[nodiscard]] const std::vector<double>& weights() const { return quadrature_.weights(); }
  [[nodiscard]] std::vector<double> tangent(const MetricView& moves,
                                            const Point& centre_move) const;
  /// The transpose of tangent(). Returns the derivatives by the centre.
  [[nodiscard]] Point pull_back(const std::vector<double>& by_weights,
                                const MetricGradient& by_metrics) const;

 private:
  /// Polynomials that determine the integrand: the offsets from the centre along each axis, the
  /// volume per reference volume, and under a symmetry the radius.
  using Inputs = std::vector<std::vector<double>>;

  /// The inputs are linear in the metric terms and the centre, but for the volume under a symmetry.
  [[nodiscard]] Inputs inputs_in(const MetricView& terms, const Point& centre) const;
  /// The integrand at the quadrature points. Fills partials_ too.
  std::vector<double> integrand(const Point& centre, double width);
  /// Calls visit(node, other node, the derivative of the first's Jacobian by the other's position).
  void for_each_jacobian_slope(const auto& visit) const;

  const Space* space_;
  BatchLane cell_;
  CurvedCell shape_;
  int radial_power_;
  std::vector<const Matrix*> to_points_;
  std::vector<const Matrix*> to_nodes_;
  Inputs partials_;  ///< The integrand's derivatives by the inputs, at the quadrature points.
  WindowQuadrature quadrature_;
};

}  // namespace igrad
