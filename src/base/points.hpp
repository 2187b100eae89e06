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

inline double distance_between(Point a, const Point& b) {
  add_to_point(a, -1, b);
  return std::sqrt(dot_of_points(a, a));
}

}  // namespace igrad
