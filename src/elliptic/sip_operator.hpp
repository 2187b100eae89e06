#pragma once

#include <optional>
#include "dg/field.hpp"

namespace igrad {

/// The interior penalty, times the cell's width.
constexpr double penalty(int nodes_per_line) { return nodes_per_line * nodes_per_line; }

/// The operator A of the equation for the entropic pressure: the symmetric interior penalty (SIP)
/// form of  v / rho - alpha div(grad(v) / rho),  matrix-free. Like its right-hand sides, A is
/// divided by Space::unit_mass(). On the boundary, the normal derivative of v is zero.
class SipOperator {
 public:
  /// This rank's share of what the solver must know about r = b - A x.
  struct ResidualSums {
    double x_b = 0;
    double x_r = 0;
    double b_density_b = 0;
  };

  SipOperator(const Space& space, double alpha);

  [[nodiscard]] const Space& space() const { return *space_; }
  [[nodiscard]] double alpha() const { return alpha_; }
  [[nodiscard]] const Field& inverse_density() const { return inverse_density_; }
  /// 1 / rho, times Space::relative_area() under cylindrical or spherical symmetry.
  [[nodiscard]] const Field& coefficient() const {
    return radial_coefficient_ ? *radial_coefficient_ : inverse_density_;
  }
  /// 1 / sqrt(coefficient).
  [[nodiscard]] const FloatField& root_density() const { return root_density_; }

  /// The density is the state's first component.
  void set_density(const Field& state);

  void apply(FieldView<const Pack> x, FieldView<Pack> result) const;
  /// Applies A with another field in place of coefficient(), in which A is linear.
  void apply_with(const Field& coefficient, FieldView<const Pack> x, FieldView<Pack> result) const;
  /// Applies A to fields stored in single precision. Returns this rank's share of x . A x.
  double apply(const FloatField& x, FloatField& result) const;
  /// Stores scale * (b - A x).
  ResidualSums residual(FieldView<const Pack> x, FieldView<const Pack> b, double scale,
                        FloatField& result) const;

  void diagonal(FieldView<Pack> result) const;

  /// Adds `weight` times the L2 gradient of  -pi . A sigma  with respect to the density to the
  /// first component of `adjoint`. Returns this rank's share of the integral of  pi sigma / rho,
  /// which is computed from the same products.
  double add_density_adjoint(const Field& sigma, const Field& pi, double weight,
                             Field& adjoint) const;

 private:
  const Space* space_;
  double alpha_;
  Field inverse_density_;
  std::optional<Field> radial_coefficient_;
  FloatField root_density_;
};

}  // namespace igrad
