#pragma once

#include <optional>
#include <vector>

#include "expression/cubature.hpp"
#include "expression/switches.hpp"

namespace igrad {

/// A flip is a time at which a condition changes its value. Beyond this fraction of the whole time
/// span from a flip, rounding cannot put a time on the wrong side.
inline constexpr double flip_margin = 1e-12;

/// A comparison, floor or round that depends on time, and on nothing else but position and
/// parameters.
struct TimeCondition {
  Switch rule;
  Expression argument;
  BoundsOf bounds;

  [[nodiscard]] bool may_flip_in(const Region& region);
  /// The times just before and just after each flip, in order; none if there are over `most` flips.
  std::optional<std::vector<Bounds>> flips_in(const Region& region, std::size_t most);
};

/// The parameters must outlive the conditions.
std::vector<TimeCondition> time_conditions(const Expression& expression,
                                           std::span<const double> parameters);

/// Sorts spans of time, and joins those that overlap.
void join_overlaps(std::vector<Bounds>& spans);

/// The size of an expression's jump at a flip, integrated over the region's space. The result is 0
/// if the expression is continuous there.
double jump_across(Cubature& cubature, const Region& region, Bounds flip);

}  // namespace igrad
