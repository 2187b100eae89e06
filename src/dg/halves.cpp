#include "dg/halves.hpp"

#include <cmath>

#include "dg/overlap.hpp"

namespace igrad {
namespace {

std::array<Matrix, 2> magnitudes_of(std::array<Matrix, 2> matrices) {
  for (Matrix& matrix : matrices) {
    for (int i = 0; i < matrix.rows(); ++i) {
      for (int j = 0; j < matrix.columns(); ++j) matrix(i, j) = std::abs(matrix(i, j));
    }
  }
  return matrices;
}

/// `length_ratio` is the length of the line that the matrices map to, divided by the length of the
/// line that they map from.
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

Matrix interpolation_to_half(const Basis& basis, int half) {
  std::vector<double> points = basis.nodes;
  for (double& point : points) point = (point - 1) / 2 + half;
  return interpolation_between(basis.nodes, points);
}

Halves::Halves(const Basis& basis)
    : interpolation{interpolation_to_half(basis, 0), interpolation_to_half(basis, 1)},
      interpolation_adjoint(adjoints_of(interpolation, basis, 0.5)),
      projection{projection_of_piece(basis, {-1, 0}, basis.nodes),
                 projection_of_piece(basis, {0, 1}, basis.nodes)},
      projection_adjoint(adjoints_of(projection, basis, 2)),
      bound(magnitudes_of(interpolation)),
      bound_adjoint(adjoints_of(bound, basis, 0.5)) {}

}  // namespace igrad
