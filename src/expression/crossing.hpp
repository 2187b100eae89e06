#pragma once

#include <optional>

#include "expression/sampler.hpp"
#include "expression/switches.hpp"

namespace igrad {

/// A segment on which a Switch flips, between the fractions `before` and `after` of its length.
struct Crossing {
  InputPoint from;
  InputPoint to;
  double before = 0;
  double after = 1;
  double resolution = 0;  ///< The least change of fraction that rounding does not swallow.

  [[nodiscard]] InputPoint at(double fraction) const;
};

/// Looks for a place where a Switch flips, moving from `start` along the given coordinates only.
std::optional<Crossing> find_crossing(const Switch& target, PointEvaluator& argument,
                                      const InputPoint& start, std::span<const int> coordinates,
                                      Sampler& sampler);

}  // namespace igrad
