#pragma once

#include <map>

#include "dg/field.hpp"
#include "state/cell_positions.hpp"

namespace igrad {

/// The position in one unrefined cell at a time, as an expression: the polynomial through the
/// positions of the cell's nodes. Its coefficients are parameters that follow the case's own. So
/// whatever works on expressions gives derivatives by the nodes' positions too.
class CellPolynomial {
 public:
  enum class Form {
    lagrange,  ///< Gives the nodes' positions to the last bit.
    powers     ///< Has tight interval bounds.
  };

  /// The case must have a map.
  CellPolynomial(const Case& setup, Form form);

  /// One expression for each axis.
  [[nodiscard]] const std::vector<Expression>& positions() const { return positions_; }
  /// A copy of the case with positions() in its initial state, and with the parameters for the
  /// cell that was entered last.
  [[nodiscard]] const Case& local_case() const { return local_; }

  /// The first parameter that is not the case's own. All positions() use it.
  [[nodiscard]] int first_parameter() const { return first_coordinate_; }

  void enter(const Quadrant& place);
  /// Adds the change of the entered cell's coefficients to a direction.
  [[nodiscard]] ParameterVector extended(const ParameterVector& direction);
  /// Calls add(), for which `gradient` has room for the entered cell's coefficients if the shape is
  /// differentiated. The derivatives by those are kept.
  void collect(ParameterVector& gradient, const std::function<void()>& add);
  /// Adds the derivatives that all ranks have kept to a field on the unrefined mesh. Collective.
  void hand_over(Field& by_positions) const;

 private:
  [[nodiscard]] std::vector<Expression> polynomials(Form form) const;
  /// Applies a matrix along each axis, for each component of the position.
  [[nodiscard]] std::vector<double> converted(const Matrix& matrix,
                                              std::span<const double> values) const;

  int dimension_;
  Basis basis_;
  /// The parameters from here on are the nodes' coordinates along each axis of the box.
  int first_coordinate_;
  int first_coefficient_;
  Matrix to_coefficients_;
  Case local_;
  CellPositions nodes_;
  std::vector<Expression> positions_;
  std::optional<CellIndex> cell_;
  std::map<CellIndex, std::vector<double>> by_coefficients_;
};

/// The physical position of a point of Case::box, for messages.
Point position_of(const Case& setup, const Point& in_box);

}  // namespace igrad
