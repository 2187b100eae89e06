#include "state/pointwise.hpp"

namespace igrad {

BatchRows::BatchRows(int packs_per_row, int rows)
    : nodes_(packs_per_row), packs_(static_cast<std::size_t>(rows) * nodes_) {
  for (int row = 0; row < rows; ++row) addresses_.push_back(lanes_of(&(*this)(row, 0)));
}

Points BatchPoints::at(int batch, double time) {
  Points points{.parameters = parameters_,
                .time = time,
                .count = static_cast<std::size_t>(space_->nodes_per_cell()) * lane_count};
  for (int axis = 0; axis < space_->dimension(); ++axis) {
    space_->coordinates(batch, axis, &coordinates_(axis, 0));
    points.variables[axis] = coordinates_.addresses()[axis];
  }
  return points;
}

}  // namespace igrad
