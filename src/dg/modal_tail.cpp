#include "dg/modal_tail.hpp"

#include <cmath>

#include "dg/kernels/shape.hpp"

namespace igrad {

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

ModalTail::ModalTail(const Basis& basis, int dimension) : dimension_(dimension) {
  const int degree = basis.size() - 1;
  rows_.push_back(coefficient_row(basis, degree, 1));
  // The second highest mode counts too, since a front at a cell's centre lacks all even or all odd
  // modes.
  if (degree > 2) rows_.push_back(coefficient_row(basis, degree - 1, 0.125));
}

Pack ModalTail::operator()(const Pack* values) const {
  const int n = static_cast<int>(rows_.front().size());
  Pack largest = {};
  for (int axis = 0, stride = 1; axis < dimension_; ++axis, stride *= n) {
    for (int line = 0; line < power(n, dimension_ - 1); ++line) {
      const int first = first_node_of(line, stride, n);
      for (const std::vector<double>& row : rows_) {
        Pack coefficient = {};
        for (int i = 0; i < n; ++i) coefficient += row[i] * values[first + i * stride];
        largest = max(largest, abs(coefficient));
      }
    }
  }
  return largest;
}

}  // namespace igrad
