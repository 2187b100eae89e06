#include "dg/basis.hpp"

#include <petscdt.h>

#include "base/petsc.hpp"

namespace igrad {

Basis::Basis(int degree)
    : nodes(degree + 1), weights(degree + 1), derivative(degree + 1, degree + 1) {
  check(PetscDTGaussLobattoLegendreQuadrature(size(), PETSCGAUSSLOBATTOLEGENDRE_VIA_NEWTON,
                                              nodes.data(), weights.data()));
  std::vector<double> products(size(), 1.0);
  for (int i = 0; i < size(); ++i) {
    for (int j = 0; j < size(); ++j) {
      if (j != i) products[i] *= nodes[i] - nodes[j];
    }
  }
  // The barycentric formula; its diagonal makes the derivative of a constant vanish.
  for (int i = 0; i < size(); ++i) {
    for (int j = 0; j < size(); ++j) {
      if (j == i) continue;
      derivative(i, j) = products[i] / (products[j] * (nodes[i] - nodes[j]));
      derivative(i, i) -= derivative(i, j);
    }
  }
}

Matrix interpolation_between(std::span<const double> from, std::span<const double> to) {
  Matrix matrix(static_cast<int>(to.size()), static_cast<int>(from.size()));
  for (int point = 0; point < matrix.rows(); ++point) {
    for (int i = 0; i < matrix.columns(); ++i) {
      double value = 1;
      for (int j = 0; j < matrix.columns(); ++j) {
        if (j != i) value *= (to[point] - from[j]) / (from[i] - from[j]);
      }
      matrix(point, i) = value;
    }
  }
  return matrix;
}

Matrix to_control_points(const Basis& basis) {
  const int n = basis.size();
  Matrix matrix(n, n);
  for (int i = 0; i < n; ++i) {
    // A Lagrange polynomial is a product of linear factors, each of which raises the degree.
    std::vector<double> product = {1};
    for (int k = 0; k < n; ++k) {
      if (k == i) continue;
      const auto factor = [&](double x) {
        return (x - basis.nodes[k]) / (basis.nodes[i] - basis.nodes[k]);
      };
      const auto degree = static_cast<int>(product.size());
      product.push_back(0);
      for (int j = degree; j >= 0; --j) {
        const double below = j > 0 ? product[j - 1] : 0;
        product[j] = ((degree - j) * factor(-1) * product[j] + j * factor(1) * below) / degree;
      }
    }
    for (int j = 0; j < n; ++j) matrix(j, i) = product[j];
  }
  return matrix;
}

std::vector<double> equispaced_points(int degree) {
  std::vector<double> points(degree + 1);
  for (int i = 0; i <= degree; ++i) points[i] = (2.0 * i - degree) / degree;
  return points;
}

std::vector<double> apply_along_axes(std::span<const Matrix* const> matrices,
                                     std::span<const double> values) {
  std::vector<double> current(values.begin(), values.end());
  std::vector<double> next;
  // Each pass contracts the fastest index and appends the result as the slowest.
  for (const Matrix* matrix : matrices) {
    const std::size_t lines = current.size() / matrix->columns();
    next.resize(lines * matrix->rows());
    for (int row = 0; row < matrix->rows(); ++row) {
      for (std::size_t line = 0; line < lines; ++line) {
        double sum = 0;
        for (int column = 0; column < matrix->columns(); ++column) {
          sum += (*matrix)(row, column) * current[line * matrix->columns() + column];
        }
        next[row * lines + line] = sum;
      }
    }
    current.swap(next);
  }
  return current;
}

}  // namespace igrad
