#include "flow/boundary/face_points.hpp"

#include "dg/kernels/shape.hpp"

namespace igrad {

FacePoints::FacePoints(const Case& setup, const Space& space)
    : setup_(&setup),
      space_(&space),
      lines_(space.nodes_per_cell() / space.basis().size()),
      positions_(lines_, 2 * space.dimension()),
      moves_(lines_, space.dimension()) {}

Index FacePoints::node_of(const BoundaryFace& face, int line, int along) const {
  const int n = space_->basis().size();
  const int stride = power(n, face.axis());
  return first_node_of(line, stride, n) + along * stride;
}

void FacePoints::gather(const BoundaryFace& face, const MetricView& metrics,
                        std::span<double* const> rows,
                        VariableArrays<const double>& variables) const {
  for (int axis = 0; axis < space_->dimension(); ++axis) {
    const Pack* all = metrics.row(face.batch, metrics.layout().position() + axis);
    for (int line = 0; line < lines_; ++line)
      reinterpret_cast<Pack*>(rows[axis])[line] = all[end_of(face, line)];
    variables[mapped_variable(axis)] = rows[axis];
  }
}

Points FacePoints::on(const BoundaryFace& face, double time) {
  Points points{.parameters = setup_->parameter_values,
                .time = time,
                .count = static_cast<std::size_t>(lines_) * lane_count};
  for (int axis = 0; axis < space_->dimension(); ++axis) {
    for (int line = 0; line < lines_; ++line)
      positions_(axis, line) = space_->coordinate_in_batch(face.batch, axis, end_of(face, line));
    points.variables[axis] = positions_.addresses()[axis];
  }
  if (space_->is_mapped()) {
    gather(face, space_->metrics(), positions_.addresses().subspan(space_->dimension()),
           points.variables);
  }
  return points;
}

VariableArrays<const double> FacePoints::moves(const BoundaryFace& face,
                                               const Field* metrics_tangent) {
  VariableArrays<const double> tangents = {};
  if (metrics_tangent != nullptr)
    gather(face, {*space_, metrics_tangent}, moves_.addresses(), tangents);
  return tangents;
}

void FacePoints::pull_back(Program& program, const BoundaryFace& face, const Points& points,
                           std::span<const double* const> seeds, Accumulator& sums) {
  const MetricGradient& by_metrics = sums.by_metrics();
  VariableArrays<double> by_variables = {};
  if (by_metrics) std::ranges::copy(moves_.addresses(), &by_variables[mapped_variable(0)]);
  program.pull_back(points, seeds, sums.by_parameters(), by_variables);
  for (int axis = 0; by_metrics && axis < space_->dimension(); ++axis) {
    for (int line = 0; line < lines_; ++line) {
      by_metrics.add(face.batch, end_of(face, line), by_metrics.layout().position() + axis,
                     std::array{moves_(axis, line)});
    }
  }
}

}  // namespace igrad
