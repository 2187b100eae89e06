#include "dg/space.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "dg/metrics.hpp"

namespace igrad {

Space::Space(std::shared_ptr<const Mesh> mesh, int degree,
             const std::function<Field(const Space&)>& metric_terms)
    : mesh_(std::move(mesh)),
      basis_(degree),
      batching_(*mesh_),
      links_(*mesh_, batching_),
      halo_(mesh_->comm(), std::move(links_.halo)),
      mortars_(basis_, dimension(), std::move(links_.mortars)),
      node_weights_{1.0},
      reference_nodes_(1) {
  for (int axis = 0; axis < dimension(); ++axis) {
    unit_mass_ *= mesh_->box().cell_width(axis) / 2;
    const std::vector<double> weights = std::exchange(node_weights_, {});
    const std::vector<Point> nodes = std::exchange(reference_nodes_, {});
    for (int i = 0; i < basis_.size(); ++i) {
      for (const double weight : weights) node_weights_.push_back(weight * basis_.weights[i]);
      for (const Point& node : nodes) reference_nodes_.emplace_back(node)[axis] = basis_.nodes[i];
    }
  }

  for (const auto& cells : batching_.cells) {
    const int any_cell = *std::max_element(cells.begin(), cells.end());
    BatchGeometry& geometry = geometry_.emplace_back();
    geometry.level = mesh_->cells()[any_cell].level;
    geometry.volume = std::ldexp(1.0, -dimension() * geometry.level);
    for (int axis = 0; axis < dimension(); ++axis) {
      geometry.scale[axis] = 2 / cell_width(any_cell, axis);
      Pack& indices = cell_indices_.emplace_back();
      for (int lane = 0; lane < lane_count; ++lane) {
        indices[lane] =
            mesh_->cells()[cells[lane] == Batching::vacant ? any_cell : cells[lane]].index[axis];
      }
    }
    Pack& occupied = occupied_.emplace_back();
    for (int lane = 0; lane < lane_count; ++lane) {
      occupied[lane] = cells[lane] == Batching::vacant ? 0 : 1;
    }
  }
  find_radii();
  if (!metric_terms) return;
  metrics_ = std::make_unique<Metrics>(metric_terms(*this));
  if (batch_count() > 0) mapped_volumes_ = metrics_->row(0, metrics_->layout().volume());
  mapped_batch_size_ = metrics_->terms().batch_size;
}

Space::~Space() = default;

void Space::find_radii() {
  const Box& box = mesh_->box();
  radial_power_ = box.radial_power;
  if (!is_radial()) return;
  inverse_outer_radius_ = 1 / (box.origin[0] + box.size[0]);
  outer_area_ = box.area_at(box.origin[0] + box.size[0]);
  radii_.resize(batch_count() * node_weights_.size());
  for (int batch = 0; batch < batch_count(); ++batch)
    coordinates(batch, 0, &radii_[batch * node_weights_.size()]);
  for (std::size_t first = 0; first < radii_.size(); first += basis_.size())
    radii_[first] = max(radii_[first], box.axis_node_share() * (radii_[first + 1] - radii_[first]));
}

double Space::cell_width(int cell, int axis) const {
  return mesh_->box().cell_width(axis) / (1 << mesh_->cells()[cell].level);
}

double Space::coordinate(int cell, int axis, double reference) const {
  const double index = mesh_->cells()[cell].index[axis];
  return mesh_->box().origin[axis] + (index + (reference + 1) / 2) * cell_width(cell, axis);
}

Point Space::position(int cell, int node) const {
  if (!is_mapped()) return place_in_box(cell, node);
  const auto [batch, lane] = batching_.batch_lanes[cell];
  const auto packs = metrics_->position(batch, node);
  return {packs[0][lane], packs[1][lane], packs[2][lane]};
}

Point Space::place_in_box(int cell, int node) const {
  Point point = {};
  for (int axis = 0; axis < dimension(); ++axis) {
    point[axis] = coordinate(cell, axis, reference_nodes_[node][axis]);
  }
  return point;
}

Pack Space::coordinate_in_batch(int batch, int axis, Index node) const {
  const double width = mesh_->box().cell_width(axis) / (1 << geometry_[batch].level);
  return mesh_->box().origin[axis] +
         (cell_indices_[batch * dimension() + axis] + (reference_nodes_[node][axis] + 1) / 2) *
             width;
}

void Space::coordinates(int batch, int axis, Pack* values) const {
  const Pack index = cell_indices_[batch * dimension() + axis];
  const double origin = mesh_->box().origin[axis];
  const double width = mesh_->box().cell_width(axis) / (1 << geometry_[batch].level);
  for (const Point& node : reference_nodes_)
    *values++ = origin + (index + (node[axis] + 1) / 2) * width;
}

}  // namespace igrad
