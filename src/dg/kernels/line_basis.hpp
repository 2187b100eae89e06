#pragma once

#include <array>

#include "base/simd.hpp"
#include "dg/basis.hpp"

namespace igrad {

/// A line's values as sums and differences of mirror-image nodes. The operators of a symmetric
/// basis do not mix the two, which halves their multiplications.
template <class T, int N>
struct Folded {
  static constexpr int evens = (N + 1) / 2;
  static constexpr int odds = N / 2;

  std::array<T, evens> even;
  std::array<T, odds> odd;
};

template <class T, std::size_t N>
Folded<T, N> fold(const std::array<T, N>& values) {
  Folded<T, N> folded;
  for (std::size_t i = 0; i < N / 2; ++i) {
    folded.even[i] = values[i] + values[N - 1 - i];
    folded.odd[i] = values[i] - values[N - 1 - i];
  }
  if constexpr (N % 2 == 1) folded.even[N / 2] = values[N / 2];
  return folded;
}

/// The transpose of fold().
template <class T, int N>
std::array<T, N> unfold(const Folded<T, N>& folded) {
  std::array<T, N> values;
  for (int i = 0; i < N / 2; ++i) {
    values[i] = folded.even[i] + folded.odd[i];
    values[N - 1 - i] = folded.even[i] - folded.odd[i];
  }
  if constexpr (N % 2 == 1) values[N / 2] = folded.even[N / 2];
  return values;
}

template <int Rows, int Columns>
using SmallMatrix = std::array<std::array<Factor, Columns>, Rows>;

template <class T, std::size_t N>
T dot(const std::array<Factor, N>& row, const std::array<T, N>& values) {
  T sum = row[0] * values[0];
  for (std::size_t i = 1; i < N; ++i) sum += row[i] * values[i];
  return sum;
}

template <class T, std::size_t Rows, std::size_t Columns>
std::array<T, Rows> multiply(const std::array<std::array<Factor, Columns>, Rows>& matrix,
                             const std::array<T, Columns>& values) {
  std::array<T, Rows> result;
  for (std::size_t row = 0; row < Rows; ++row) result[row] = dot(matrix[row], values);
  return result;
}

/// A matrix that turns even functions into odd ones and back, as a derivative does.
template <int N>
class SkewMatrix {
  static constexpr int evens = Folded<double, N>::evens;
  static constexpr int odds = Folded<double, N>::odds;

 public:
  explicit SkewMatrix(const auto& entry) {
    for (int even = 0; even < evens; ++even) {
      for (int odd = 0; odd < odds; ++odd) {
        odd_to_even_[even][odd] = factor_of((entry(even, odd) - entry(even, N - 1 - odd)) / 2);
        even_to_odd_[odd][even] = factor_of(
            even == odds ? entry(odd, even) : (entry(odd, even) + entry(odd, N - 1 - even)) / 2);
      }
    }
  }

  template <class T>
  std::array<T, N> operator()(const std::array<T, N>& values) const {
    const Folded<T, N> folded = fold(values);
    return unfold(
        Folded<T, N>{multiply(odd_to_even_, folded.odd), multiply(even_to_odd_, folded.even)});
  }

 private:
  SmallMatrix<evens, odds> odd_to_even_ = {};
  SmallMatrix<odds, evens> even_to_odd_ = {};
};

/// The operators of a Basis at a size known at compile time.
template <int N>
struct LineBasis {
  explicit LineBasis(const Basis& basis)
      : derivative([&](int i, int j) { return basis.derivative(i, j); }),
        derivative_transpose([&](int i, int j) { return basis.derivative(j, i); }),
        derivative_adjoint([&](int i, int j) {
          return basis.derivative(j, i) * basis.weights[j] / basis.weights[i];
        }) {
    for (int i = 0; i < N; ++i) {
      weights[i] = factor_of(basis.weights[i]);
      end_derivative[0][i] = factor_of(basis.derivative(0, i));
      end_derivative[1][i] = factor_of(basis.derivative(N - 1, i));
    }
  }

  /// The inverse of an end node's quadrature weight, which turns a face term into a nodal value.
  static constexpr double lift = N * (N - 1) / 2.0;

  std::array<Factor, N> weights = {};
  SmallMatrix<2, N> end_derivative = {};
  SkewMatrix<N> derivative;
  SkewMatrix<N> derivative_transpose;
  SkewMatrix<N> derivative_adjoint;  ///< The adjoint in the quadrature's inner product.
};

}  // namespace igrad
