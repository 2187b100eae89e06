#pragma once

#include "base/dual.hpp"
#include "physics/layout.hpp"

// A direction across which a flux is taken is either an axis, as an int, or a vector of any length.

namespace igrad {

/// A vector for each axis of the box.
template <class Number, int Dim>
using Axes = std::array<Vector<Number, Dim>, Dim>;

/// Takes the place of Axes on a Cartesian mesh.
struct BoxAxes {
  int operator[](int axis) const { return axis; }
};

template <int Dim>
Axes<Pack, Dim> unit_axes() {
  Axes<Pack, Dim> axes = {};
  for (int axis = 0; axis < Dim; ++axis) axes[axis][axis] = broadcast(1);
  return axes;
}

template <class Number, std::size_t Dim>
auto divided(std::array<std::array<Number, Dim>, Dim> axes, const Number& divisor) {
  const Number inverse = 1.0 / divisor;
  for (auto& vector : axes) {
    for (Number& entry : vector) entry = entry * inverse;
  }
  return axes;
}

/// The scalar product of a direction with the vector that starts at `entries`.
template <class Number>
Number part_along(const Number* entries, int axis) {
  return entries[axis];
}
template <class Number, class Entry, std::size_t Dim>
Number part_along(const Number* entries, const std::array<Entry, Dim>& vector) {
  Number sum = entries[0] * vector[0];
  for (std::size_t i = 1; i < Dim; ++i) sum += entries[i] * vector[i];
  return sum;
}

inline double squared_length_of(int /*axis*/) { return 1; }
template <class Number, std::size_t Dim>
Number squared_length_of(const std::array<Number, Dim>& vector) {
  return part_along(vector.data(), vector);
}

auto length_of(const auto& direction) { return sqrt(squared_length_of(direction)); }

/// The unit vector along a direction, times a sign.
template <class Number, int Dim>
Vector<Number, Dim> unit_vector(int axis, double sign) {
  Vector<Number, Dim> vector = {};
  vector[axis] = Number{} + sign;
  return vector;
}
template <class Number, int Dim>
Vector<Number, Dim> unit_vector(Vector<Number, Dim> vector, double sign) {
  const Number factor = sign / length_of(vector);
  for (Number& entry : vector) entry = entry * factor;
  return vector;
}

}  // namespace igrad
