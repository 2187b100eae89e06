#pragma once

#include <cmath>

#include "base/box.hpp"

namespace igrad {

inline void add_to_point(Point& sum, double factor, const Point& more) {
  for (int i = 0; i < 3; ++i) sum[i] += factor * more[i];
}

inline double dot_of_points(const Point& a, const Point& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

inline Point cross_of(const Point& a, const Point& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

inline Point difference_of(const Point& a, const Point& b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}

inline Point multiple_of(double factor, const Point& a) {
  return {factor * a[0], factor * a[1], factor * a[2]};
}

inline double length_of_point(const Point& a) { return std::sqrt(dot_of_points(a, a)); }

inline double distance_between(const Point& a, const Point& b) {
  return length_of_point(difference_of(a, b));
}

}  // namespace igrad
