#include "state/pointwise.hpp"

namespace igrad {
namespace {

void place_positions_of(const MetricView& metrics, int batch,
                        VariableArrays<const double>& variables) {
  for (int axis = 0; axis < metrics.layout().dimension; ++axis) {
    variables[mapped_variable(axis)] =
        lanes_of(metrics.row(batch, metrics.layout().position() + axis));
  }
}

}  // namespace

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
  needs_coordinates_ = space_->is_mapped() || program.needs_coordinates(parts.components());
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
  if (space_->is_mapped()) place_positions_of(space_->metrics(), batch, points.variables);
  return points;
}

VariableArrays<const double> BatchPoints::with_moves(VariableArrays<const double> tangents,
                                                     int batch,
                                                     const Field* metrics_tangent) const {
  if (metrics_tangent != nullptr) place_positions_of({*space_, metrics_tangent}, batch, tangents);
  return tangents;
}

VariableArrays<double> BatchPoints::with_gradients(VariableArrays<double> gradients,
                                                   const MetricGradient& by_metrics) const {
  if (by_metrics) std::ranges::copy(by_positions_.addresses(), &gradients[mapped_variable(0)]);
  return gradients;
}

void BatchPoints::pull_back(int batch, const MetricGradient& by_metrics) {
  for (int axis = 0; by_metrics && axis < space_->dimension(); ++axis) {
    for (int node = 0; node < space_->nodes_per_cell(); ++node) {
      by_metrics.add(batch, node, by_metrics.layout().position() + axis,
                     std::array{by_positions_(axis, node)});
    }
  }
}

}  // namespace igrad
