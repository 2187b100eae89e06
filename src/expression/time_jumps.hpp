#pragma once

#include <optional>
#include <vector>

#include "expression/cubature.hpp"
#include "expression/switches.hpp"

namespace igrad {

/// Of the whole time span: how far from a flip rounding can no longer put a time on its wrong side.
inline constexpr double flip_margin = 1e-12;

/// A comparison, floor or round that depends on time, and on nothing else but position and
/// parameters.
struct TimeCondition {
  Switch rule;
  Expression argument;
  BoundsOf bounds;

  [[nodiscard]] bool may_flip_in(const Region& region);
  /// A time just before and one just after each flip, in order; none if it finds more than `most`.
  std::optional<std::vector<Bounds>> flips_in(const Region& region, std::size_t most);
};

/// The parameters must outlive them.
std::vector<TimeCondition> time_conditions(const Expression& expression,
                                           std::span<const double> parameters);

/// Sorts spans of time, and joins those that overlap.
void join_overlaps(std::vector<Bounds>& spans);

/// The integral over a region's space of how much an expression jumps at a flip. It is 0 where the
/// expression is continuous.
double jump_across(Cubature& cubature, const Region& region, Bounds flip);

}  // namespace igrad
