#pragma once

#include <span>
#include <vector>

namespace igrad {

/// A small dense matrix, row by row.
class Matrix {
 public:
  Matrix(int rows, int columns)
      : rows_(rows), columns_(columns), entries_(static_cast<std::size_t>(rows) * columns) {}

  [[nodiscard]] int rows() const { return rows_; }
  [[nodiscard]] int columns() const { return columns_; }
  double& operator()(int row, int column) { return entries_[row * columns_ + column]; }
  double operator()(int row, int column) const { return entries_[row * columns_ + column]; }
  [[nodiscard]] const double* data() const { return entries_.data(); }

 private:
  int rows_;
  int columns_;
  std::vector<double> entries_;
};

/// Lagrange polynomials on the Gauss-Lobatto points of [-1, 1].
struct Basis {
  explicit Basis(int degree);

  [[nodiscard]] int size() const { return static_cast<int>(nodes.size()); }

  std::vector<double> nodes;
  std::vector<double> weights;
  Matrix derivative;  ///< Takes nodal values to nodal derivatives.
};

/// The matrix that maps a polynomial's values at the points `from` to its values at the points
/// `to`.
Matrix interpolation_between(std::span<const double> from, std::span<const double> to);

/// The matrix that maps nodal values to Bernstein coefficients. Every value of the polynomial is a
/// convex combination of those coefficients.
Matrix to_control_points(const Basis& basis);

/// degree + 1 equally spaced points on [-1, 1], ends included.
std::vector<double> equispaced_points(int degree);

/// Applies one matrix along each axis of a cell's values, which run with x fastest. Meant for work
/// outside the time steps.
std::vector<double> apply_along_axes(std::span<const Matrix* const> matrices,
                                     std::span<const double> values);

}  // namespace igrad
