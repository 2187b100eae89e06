#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <vector>

#include "dg/basis.hpp"
#include "dg/index.hpp"
#include "dg/layout/batching.hpp"
#include "dg/layout/face_links.hpp"
#include "dg/layout/halo.hpp"
#include "mesh/mesh.hpp"

namespace igrad {

class Field;
class Metrics;

/// What the cells of a batch have in common.
struct BatchGeometry {
  Point scale = {0, 0, 0};  ///< 2 / width: takes derivatives from the reference cell to the mesh.
  double volume = 1;        ///< Relative to a cell of the box.
  int level = 0;
};

/// Piecewise polynomials on a mesh, and the layout of their nodal values.
///
/// Vacant lanes (see Batching) hold a fixed copy of another lane in a flow state, so that kernels
/// compute finite values there. They hold zeros in every other kind of field.
class Space {
 public:
  /// If `metric_terms` is given, the cells are curved. It is called once, with the plain space.
  Space(std::shared_ptr<const Mesh> mesh, int degree,
        const std::function<Field(const Space&)>& metric_terms = {});
  Space(const Space&) = delete;
  Space& operator=(const Space&) = delete;
  ~Space();

  [[nodiscard]] const Mesh& mesh() const { return *mesh_; }
  [[nodiscard]] MPI_Comm comm() const { return mesh_->comm(); }
  [[nodiscard]] int dimension() const { return mesh_->box().dimension; }
  [[nodiscard]] int degree() const { return basis_.size() - 1; }
  [[nodiscard]] const Basis& basis() const { return basis_; }
  [[nodiscard]] int nodes_per_cell() const { return static_cast<int>(node_weights_.size()); }
  [[nodiscard]] std::int64_t global_node_count() const {
    return mesh_->global_cell_count() * nodes_per_cell();
  }

  [[nodiscard]] int batch_count() const { return static_cast<int>(geometry_.size()); }
  /// The batch to prefetch while `batch` is computed. The very next batch is a neighbour, and so is
  /// being read already.
  [[nodiscard]] int batch_ahead(int batch) const { return std::min(batch + 2, batch_count() - 1); }
  [[nodiscard]] const Batching& batching() const { return batching_; }
  [[nodiscard]] const FaceLinks& links() const { return links_; }
  [[nodiscard]] Halo& halo() const { return halo_; }
  [[nodiscard]] Mortars& mortars() const { return mortars_; }
  /// Scratch space for the terms of boundary faces and hanging faces, which for_each_line()
  /// computes ahead of the lines. It is ordered by block, node and pack.
  [[nodiscard]] std::vector<Pack>& given_terms() const { return given_terms_; }
  /// 1 in the lanes in which this face is a boundary of the gas.
  [[nodiscard]] Pack lanes_on(const BoundaryFace& face) const {
    return links_.boundary_lanes[links_.of_batches[face.batch][face.face].term_block];
  }
  [[nodiscard]] const BatchGeometry& geometry(int batch) const { return geometry_[batch]; }
  /// 1 in the lanes that hold a cell, 0 in vacant ones.
  [[nodiscard]] Pack occupied(int batch) const { return occupied_[batch]; }

  /// The quadrature weights on the reference cell, x fastest.
  [[nodiscard]] const std::vector<double>& node_weights() const { return node_weights_; }
  /// A node's mass is its weight times relative_mass() times unit_mass(). The elliptic system
  /// leaves out the last factor, so that its numbers do not depend on the unit of length.
  [[nodiscard]] Pack relative_mass(int batch) const {
    return occupied_[batch] * geometry_[batch].volume;
  }
  [[nodiscard]] double unit_mass() const { return unit_mass_; }
  /// A node's quadrature weight in Cartesian geometry, and 0 in vacant lanes.
  [[nodiscard]] Pack mass(int batch, int node) const {
    return unit_mass_ * node_weights_[node] * relative_mass(batch);
  }

  // Masses and inner products are those of the plain box even under a map or a symmetry, so that
  // the kernels' transposes hold. Integrals over the gas use area() and volume().

  [[nodiscard]] bool is_mapped() const { return metrics_ != nullptr; }
  /// In a mapped space only.
  [[nodiscard]] const Metrics& metrics() const { return *metrics_; }
  /// Whether area() differs from 1.
  [[nodiscard]] bool is_weighted() const { return is_mapped() || is_radial(); }
  /// Whether the flow has cylindrical or spherical symmetry, without a map. Under a map, a symmetry
  /// is part of the metrics().
  [[nodiscard]] bool is_radial() const { return radial_power_ > 0; }
  [[nodiscard]] int radial_power() const { return radial_power_; }
  /// A node's radius, in a radial space only. It is positive: see Box::axis_node_share().
  [[nodiscard]] Pack radius(int batch, Index node) const {
    return radii_[batch * node_weights_.size() + node];
  }
  /// Box::area_at() a node's radius, divided by its value at the outer boundary. In a radial space
  /// only.
  [[nodiscard]] Pack relative_area(int batch, Index node) const {
    const Pack ratio = radius(batch, node) * inverse_outer_radius_;
    return radial_power() == 1 ? ratio : ratio * ratio;
  }
  /// A node's volume(), divided by its mass().
  [[nodiscard]] Pack area(int batch, int node) const {
    if (is_mapped()) return mapped_volumes_[batch * mapped_batch_size_ + node];
    return is_radial() ? outer_area_ * relative_area(batch, node) : broadcast(1);
  }
  /// The physical volume that a node stands for, in the whole duct, cylinder or sphere.
  [[nodiscard]] Pack volume(int batch, int node) const {
    return is_weighted() ? area(batch, node) * mass(batch, node) : mass(batch, node);
  }

  /// A node's physical position. The functions below it give lengths and places in the box.
  [[nodiscard]] Point position(int cell, int node) const;

  [[nodiscard]] double cell_width(int cell, int axis) const;
  /// The coordinate of the point of a cell that has `reference` in [-1, 1].
  [[nodiscard]] double coordinate(int cell, int axis, double reference) const;
  [[nodiscard]] Point place_in_box(int cell, int node) const;
  [[nodiscard]] Pack coordinate_in_batch(int batch, int axis, Index node) const;
  /// One coordinate of every node of a batch. Vacant lanes repeat an occupied one.
  void coordinates(int batch, int axis, Pack* values) const;

 private:
  void find_radii();

  std::shared_ptr<const Mesh> mesh_;
  Basis basis_;
  Batching batching_;
  FaceLinks links_;
  mutable Halo halo_;
  mutable Mortars mortars_;
  mutable std::vector<Pack> given_terms_;
  std::vector<BatchGeometry> geometry_;
  std::vector<Pack> occupied_;
  std::vector<Pack> cell_indices_;  ///< By batch, then axis.
  std::vector<double> node_weights_;
  std::vector<Point> reference_nodes_;
  double unit_mass_ = 1;
  int radial_power_ = 0;
  std::vector<Pack> radii_;
  double inverse_outer_radius_ = 1;
  double outer_area_ = 1;
  std::unique_ptr<const Metrics> metrics_;
  const Pack* mapped_volumes_ = nullptr;  ///< In metrics_, so that area() can be inlined.
  Index mapped_batch_size_ = 0;
};

}  // namespace igrad
