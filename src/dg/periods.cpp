#include "dg/periods.hpp"

#include "base/parallel.hpp"

namespace igrad {

Point PeriodVectors::shift_of(const CellIndex& image) const {
  Point shift = {};
  for (int axis = 0; axis < 3; ++axis) add_to_point(shift, image[axis], of_axes[axis]);
  return shift;
}

void PeriodVectors::add_by_shift(const CellIndex& image, const Point& derivatives) {
  for (int axis = 0; axis < 3; ++axis) add_to_point(of_axes[axis], image[axis], derivatives);
}

Periods::Periods(const Space& space, double extent) : space_(&space) {
  for (int axis = 0; axis < space.dimension(); ++axis) {
    if (space.mesh().box().periodic[axis]) find_seam(axis);
  }
  const PeriodVectors found = vectors_in(space.metrics());
  std::erase_if(
      axes_, [&](int axis) { return distance_between(found.of_axes[axis], {}) <= 1e-8 * extent; });
  for (const int axis : axes_) vectors_.of_axes[axis] = found.of_axes[axis];
}

void Periods::find_seam(int axis) {
  const Space& space = *space_;
  const Box& box = space.mesh().box();
  double area = 0;
  for (int cell = 0; cell < std::ssize(space.mesh().cells()); ++cell) {
    const Quadrant& own = space.mesh().cells()[cell];
    for (const int side : {0, 1}) {
      if (own.index[axis] != side * (cells_along(own, box, axis) - 1) ||
          !across(own, box, 2 * axis + side))
        continue;
      const double sign = 2 * side - 1;
      for (int node = 0; node < space.nodes_per_cell(); ++node) {
        if (sign * reference_place(space, node)[axis] < 1) continue;
        const double weight =
            std::ldexp(space.node_weights()[node], own.level * (1 - space.dimension()));
        seams_[axis].push_back({space.batching().batch_lanes[cell], node, sign * weight});
        area += side * weight;
      }
    }
  }
  area = sum_over_ranks(space.comm(), area);
  for (SeamNode& own : seams_[axis]) own.weight /= area;
  axes_.push_back(axis);
}

std::vector<CellIndex> Periods::images_within(double distance) const {
  std::vector<CellIndex> images(1);
  for (const int axis : axes_) {
    // The allowance is for periods that are oblique to each other.
    const int most =
        static_cast<int>(2 * distance / distance_between(vectors_.of_axes[axis], {})) + 1;
    for (CellIndex image : std::exchange(images, {})) {
      for (image[axis] = -most; image[axis] <= most; ++image[axis]) images.push_back(image);
    }
  }
  return images;
}

PeriodVectors Periods::vectors_in(const MetricView& terms) const {
  PeriodVectors sums;
  for (const int axis : axes_) {
    for (const SeamNode& own : seams_[axis])
      add_to_point(sums.of_axes[axis], own.weight, position_in(terms, own.cell, own.node));
    sum_over_ranks(space_->comm(), sums.of_axes[axis]);
  }
  return sums;
}

void Periods::pull_back(PeriodVectors by_vectors, const MetricGradient& by_metrics) const {
  for (const int axis : axes_) {
    sum_over_ranks(space_->comm(), by_vectors.of_axes[axis]);
    for (const SeamNode& own : seams_[axis])
      add_by_position(by_metrics, own.cell, own.node, own.weight, by_vectors.of_axes[axis]);
  }
}

}  // namespace igrad
