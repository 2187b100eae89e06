#include "state/pointwise.hpp"

namespace igrad {

BatchRows::BatchRows(int packs_per_row, int rows)
    : nodes_(packs_per_row), packs_(static_cast<std::size_t>(rows) * nodes_) {
  for (int row = 0; row < rows; ++row) addresses_.push_back(lanes_of(&(*this)(row, 0)));
}

int BatchPoints::parts_to_keep(const Program& program, int dimension) {
  return std::min(static_cast<int>(program.steady_part_count()), component_count(dimension));
}

void BatchPoints::keep_steady_parts(Program& program) {
  Field parts(*space_, parts_to_keep(program, space_->dimension()));
  for (int batch = 0; parts.components() > 0 && batch < space_->batch_count(); ++batch) {
    const Points points = at(batch, 0);
    program.evaluate_steady_parts(points,
                                  {lanes_of(parts[batch]), parts.components() * points.count});
  }
  needs_coordinates_ = program.needs_coordinates(parts.components());
  steady_parts_ = std::move(parts);
}

Points BatchPoints::at(int batch, double time) {
  Points points{.parameters = parameters_,
                .time = time,
                .count = static_cast<std::size_t>(space_->nodes_per_cell()) * lane_count};
  if (steady_parts_) {
    const Field& parts = *steady_parts_;
    prefetch(parts[space_->batch_ahead(batch)], static_cast<int>(parts.view().batch_size));
    points.steady_parts = {lanes_of(parts[batch]), parts.components() * points.count};
  }
  for (int axis = 0; needs_coordinates_ && axis < space_->dimension(); ++axis) {
    space_->coordinates(batch, axis, &coordinates_(axis, 0));
    points.variables[axis] = coordinates_.addresses()[axis];
  }
  return points;
}

}  // namespace igrad
