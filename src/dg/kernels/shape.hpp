#pragma once

#include <stdexcept>
#include <utility>

#include "base/build_config.hpp"
#include "dg/index.hpp"
#include "dg/space.hpp"

namespace igrad {

constexpr int power(int base, int exponent) {
  return exponent == 0 ? 1 : base * power(base, exponent - 1);
}

/// The first node of a cell's line of n nodes, along the axis on which nodes are `stride` apart.
constexpr int first_node_of(int line, int stride, int n) {
  return line % stride + line / stride * stride * n;
}

/// A node's place on its line along an axis, from 0 to the degree.
constexpr int place_along(int axis, int node, int degree) {
  return node / power(degree + 1, axis) % (degree + 1);
}

constexpr bool is_node_on(int face, int node, int degree) {
  return place_along(face / 2, node, degree) == face % 2 * degree;
}

/// The sizes of a cell, known at compile time. A line is a row of nodes along one axis.
template <int Dim, int Degree>
struct Shape {
  static constexpr int dimension = Dim;
  static constexpr int n = Degree + 1;
  /// The lines along each axis, and so the nodes of a face.
  static constexpr int lines = power(n, Dim - 1);
  static constexpr int nodes = n * lines;

  static constexpr int stride(int axis) { return axis == 0 ? 1 : axis == 1 ? n : n * n; }

  /// Calls work(line, its first node) for the lines along an axis. The loops are shaped so that
  /// compilers can advance addresses by constant strides.
  static void for_each_first_node(int axis, const auto& work) {
    const bool is_middle = Dim == 3 && axis == 1;
    const Index rows = is_middle ? n : 1;
    const Index columns = is_middle ? n : lines;
    const Index step = axis == 0 ? n : 1;
#pragma GCC unroll 1
    for (Index row = 0; row < rows; ++row) {
#pragma GCC unroll 1
      for (Index column = 0; column < columns; ++column) {
        work(row * n + column, row * lines + column * step);
      }
    }
  }
};

/// Calls work(std::integral_constant<int, i>()) for i from 0 to Count - 1.
template <int Count>
[[gnu::always_inline]] inline void unrolled(const auto& work) {
  [&]<int... Index>(std::integer_sequence<int, Index...> /*indices*/) {
    (work(std::integral_constant<int, Index>()), ...);
  }
  (std::make_integer_sequence<int, Count>());
}

template <int... Degree>
constexpr bool is_among(int degree, std::integer_sequence<int, Degree...> /*degrees*/) {
  return ((degree == Degree) || ...);
}

constexpr bool is_compiled(int degree) { return is_among(degree, CompiledDegrees()); }

/// Calls work(std::integral_constant<int, dimension>()), for pointwise work at any degree.
void with_dimension(const Space& space, const auto& work) {
  unrolled<3>([&](auto axis) {
    if (space.dimension() == axis + 1) work(std::integral_constant<int, axis + 1>());
  });
}

namespace detail {

template <int Dim, int... Degree>
void with_degree(int degree, const auto& work, std::integer_sequence<int, Degree...> /*degrees*/) {
  ((degree == Degree ? work(Shape<Dim, Degree>()) : void()), ...);
}

}  // namespace detail

/// Calls work(Shape<dimension, degree>()), which turns both numbers into template arguments.
void dispatch(const Space& space, const auto& work) {
  if (!is_compiled(space.degree())) throw std::logic_error("no kernels for this degree");
  with_dimension(space, [&](auto dimension) {
    detail::with_degree<dimension()>(space.degree(), work, CompiledDegrees());
  });
}

}  // namespace igrad
