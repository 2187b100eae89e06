#pragma once

#include <limits>
#include <span>
#include <vector>

#include "expression/bounds.hpp"

namespace igrad {

/// How closely the entries of a curve, such as linear(c, t/T), follow each other along one axis. An
/// entry that lay between two samples would get no derivative, whatever its value.
struct CurveScale {
  Curve curve;
  /// Consecutive parts of the axis, in each of which the curve advances by at most one entry.
  std::vector<Bounds> spans = {};
  /// The least distance between two entries.
  double spacing = std::numeric_limits<double>::infinity();
};

/// The scales of the curves that change along an axis, in an expression of position and time.
std::vector<CurveScale> curve_scales(const Expression& expression, const Region& region, int axis,
                                     std::span<const double> parameters);

}  // namespace igrad
