#pragma once

#include <mpi.h>

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace igrad {

using LatticePoint = std::array<std::int64_t, 3>;

/// The points of a grid at every `spacing`-th place along each axis. Where the spacing does not
/// divide the period, the last interval is longer.
struct Lattice {
  struct Parent {
    LatticePoint point;
    double weight;
  };

  [[nodiscard]] std::int64_t count(int axis) const {
    return std::max<std::int64_t>(1, period[axis] / spacing[axis]);
  }
  /// Whether an axis has a point at its far end, which is not its first again. Once the spacing
  /// exceeds the period, one point stands for all.
  [[nodiscard]] bool is_closed(int axis) const {
    return !periodic[axis] && spacing[axis] <= period[axis];
  }
  [[nodiscard]] bool contains(const LatticePoint& point) const;
  /// Appends the weights of multilinear interpolation from the lattice to a point.
  void interpolate(const LatticePoint& point, std::vector<Parent>& parents) const;

  LatticePoint period = {1, 1, 1};
  std::array<bool, 3> periodic = {true, true, true};
  LatticePoint spacing = {1, 1, 1};
};

/// Leaves each point with one owner: the first rank that has it, or else the first that wants it.
/// Collective.
void adopt_unowned(MPI_Comm comm, std::vector<LatticePoint>& own,
                   std::span<const LatticePoint> wanted);

/// The global numbers of the wanted points, given that each rank numbers its own ones in order,
/// rank after rank. Collective.
std::vector<std::int64_t> look_up_numbers(MPI_Comm comm, std::span<const LatticePoint> own,
                                          std::span<const LatticePoint> wanted);

}  // namespace igrad
