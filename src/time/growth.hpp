#pragma once

#include <array>
#include <vector>

#include "state/pointwise.hpp"
#include "time/archive.hpp"

namespace igrad {

/// How much larger an adjoint or a tangent has become than all that was fed into it.
struct Amplification {
  double factor = 0;
  /// If the factor is large: the times between which it grew, and a place at which it grew.
  std::array<double, 2> times = {};
  Point place = {};
};

/// Follows the size of an adjoint or a tangent through a sweep. Calls are collective.
class Growth {
 public:
  /// The growth that matters lasts for many steps, so the size is taken after every few only.
  static constexpr int steps_between_looks = 8;

  /// Adds this rank's share of the size of something that is added to the field.
  void feed(double size) { fed_ += size; }

  /// The field's size is the sum of size_at(batch, node) over the nodes.
  void see(double time, const Space& space, const auto& size_at) {
    Largest largest;
    Pack sum = {};
    for (int batch = 0; batch < space.batch_count(); ++batch) {
      Pack own = {};
      for (int node = 0; node < space.nodes_per_cell(); ++node) own += size_at(batch, node);
      own = space.occupied(batch) > 0 ? own : Pack{};
      sum += own;
      if (any_lane(own > largest.density * space.geometry(batch).volume))
        largest = largest_in(space, batch, own);
    }
    record(time, space, sum_of_lanes(sum), largest);
  }

  [[nodiscard]] Amplification amplification(MPI_Comm comm) const;

  void persist(Archive& archive);

 private:
  /// The cell with the most size per volume.
  struct Largest {
    double density = 0;
    int cell = 0;
  };

  static Largest largest_in(const Space& space, int batch, Pack sizes);
  void record(double time, const Space& space, double size, const Largest& largest);

  double fed_ = 0;  ///< This rank's share.
  double largest_size_ = 0;
  /// The size, time and place of each new maximum that is far above what was fed in.
  std::vector<double> records_;
};

}  // namespace igrad
