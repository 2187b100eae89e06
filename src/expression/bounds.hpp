#pragma once

#include <array>
#include <span>
#include <vector>

#include "base/box.hpp"
#include "expression/expression.hpp"

namespace igrad {

struct Bounds {
  double low = 0;
  double high = 0;

  [[nodiscard]] double width() const { return high - low; }
  [[nodiscard]] double middle() const { return (low + high) / 2; }
};

/// A box in space and time: the ranges of x, y, z and t.
using Region = std::array<Bounds, 4>;
inline constexpr int time_axis = 3;

Region region_of(const Box& box, Bounds time = {});
inline Region at_instant(Region region, double time) {
  region[time_axis] = {time, time};
  return region;
}

/// Whether an expression changes along an axis of a Region.
bool uses_axis(const Expression& expression, int axis);
/// Whether an expression changes along an axis of space in which the region has a width.
bool varies_in_space(const Expression& expression, const Region& region);

/// Bounds an expression of position and time over whole regions, by interval arithmetic. The bounds
/// hold up to rounding, and may be far too wide in a large region. They ignore points at which the
/// expression is undefined.
class BoundsOf {
 public:
  /// The parameters must outlive this object.
  BoundsOf(Expression expression, std::span<const double> parameters)
      : expression_(std::move(expression)), parameters_(parameters) {}

  Bounds operator()(const Region& region);

 private:
  Expression expression_;
  std::span<const double> parameters_;
  std::vector<Bounds> of_nodes_;
};

}  // namespace igrad
