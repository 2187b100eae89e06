#pragma once

#include <map>

#include "problem/initial/initial_means.hpp"

namespace igrad {

/// The derivative of the initial conserved variables along one or more axes, without their jumps,
/// at the same points as InitialMeans. The derivative fades to 0 where the state changes by a large
/// factor within the smoothing's width, so that such a place is smoothed like a jump.
class InitialSlopes : public InitialValues {
 public:
  /// `axes` has a bit set for each axis to differentiate along.
  InitialSlopes(const Case& setup, const Space& space, unsigned axes)
      : setup_(setup), space_(space), axes_(axes) {}

  /// A bit for each axis along which the initial state varies between its jumps.
  static unsigned sloping_axes(const Case& setup);

  void values(const Quadrant& place, std::span<double> result) override {
    on_level(place.level).values(place, result);
  }
  void tangents(const Quadrant& place, const ParameterVector& direction,
                std::span<double> result) override {
    on_level(place.level).tangents(place, direction, result);
  }
  void pull_back(const Quadrant& place, std::span<const double> seeds,
                 ParameterVector& gradient) override {
    on_level(place.level).pull_back(place, seeds, gradient);
  }

 private:
  InitialMeans& on_level(int level);

  const Case& setup_;
  const Space& space_;
  unsigned axes_;
  std::map<int, InitialMeans> means_by_level_;
};

}  // namespace igrad
