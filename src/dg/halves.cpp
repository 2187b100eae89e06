#include "dg/halves.hpp"

#include <cmath>

namespace igrad {
namespace {

/// Takes reference coordinates in a half to those in the whole.
std::vector<double> in_half(std::vector<double> points, int half) {
  for (double& point : points) point = (point - 1) / 2 + half;
  return points;
}

Matrix interpolation_to(const Basis& basis, int half) {
  return basis.interpolation(in_half(basis.nodes, half));
}

Matrix projection_from(const Basis& basis, int half) {
  // One more point integrates the product of two polynomials exactly.
  const Basis exact(basis.size());
  const Matrix at_points = basis.interpolation(exact.nodes);
  const std::vector<double> points = in_half(exact.nodes, half);
  Matrix projection(basis.size(), basis.size());
  for (int mode = 0; mode < basis.size(); ++mode) {
    for (int j = 0; j < basis.size(); ++j) {
      double coefficient = 0;
      for (int k = 0; k < exact.size(); ++k) {
        coefficient +=
            exact.weights[k] / 2 * (mode + 0.5) * legendre(mode, points[k]) * at_points(k, j);
      }
      for (int i = 0; i < basis.size(); ++i)
        projection(i, j) += coefficient * legendre(mode, basis.nodes[i]);
    }
  }
  return projection;
}

std::array<Matrix, 2> magnitudes_of(std::array<Matrix, 2> matrices) {
  for (Matrix& matrix : matrices) {
    for (int i = 0; i < matrix.rows(); ++i) {
      for (int j = 0; j < matrix.columns(); ++j) matrix(i, j) = std::abs(matrix(i, j));
    }
  }
  return matrices;
}

/// `length_ratio` is the length of the line that the matrix maps to, over that which it maps from.
std::array<Matrix, 2> adjoints_of(const std::array<Matrix, 2>& matrices, const Basis& basis,
                                  double length_ratio) {
  std::array<Matrix, 2> adjoints = matrices;
  for (int half = 0; half < 2; ++half) {
    for (int i = 0; i < basis.size(); ++i) {
      for (int j = 0; j < basis.size(); ++j) {
        adjoints[half](i, j) =
            length_ratio * matrices[half](j, i) * basis.weights[j] / basis.weights[i];
      }
    }
  }
  return adjoints;
}

}  // namespace

Halves::Halves(const Basis& basis)
    : interpolation{interpolation_to(basis, 0), interpolation_to(basis, 1)},
      interpolation_adjoint(adjoints_of(interpolation, basis, 0.5)),
      projection{projection_from(basis, 0), projection_from(basis, 1)},
      projection_adjoint(adjoints_of(projection, basis, 2)),
      bound(magnitudes_of(interpolation)),
      bound_adjoint(adjoints_of(bound, basis, 0.5)) {}

}  // namespace igrad
