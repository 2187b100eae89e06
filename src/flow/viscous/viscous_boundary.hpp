#pragma once

#include <map>

#include "flow/boundary/boundary_parts.hpp"
#include "flow/boundary/face_points.hpp"
#include "flow/stage.hpp"

namespace igrad {

/// A node on a wall that the gas sticks to. Arrays hold three velocities and the temperature.
struct WallNode {
  const BoundaryCondition* condition;
  double area = 0;  ///< Up to a factor that all nodes share.
  std::array<double, 4> given = {};
  std::array<double, 4> held = {};   ///< As `given`, but without motion through a wall.
  std::array<double, 4> inner = {};  ///< The gas's own values, likewise.
  /// The largest difference from `held` on the line of nodes that ends here.
  std::array<double, 4> reach = {};
};

/// The boundary's part in the viscous term. Its methods for one batch take the results of the
/// term's kernels, which come for one node after another. All other values are laid out as in a
/// field.
class ViscousBoundary {
 public:
  /// What the tangent and the adjoint are taken about, in one batch.
  struct Base {
    const Pack* fluid;
    const Pack* slopes;  ///< As in a field, and with what lift() adds.
  };

  /// The case must outlive this object. Collective.
  ViscousBoundary(const Case& setup, const Space& space);

  [[nodiscard]] Index all_loads() const { return nodes_.all_loads(); }

  /// Comes before the methods below.
  void set_time(double time);
  /// Throws, on this rank alone, if a wall's temperature or velocity cannot be.
  void require_valid() const;
  /// Adds the boundary's part of the lifted derivatives.
  void lift(int batch, const Pack* fluid, Pack* slopes);
  /// Finds the fluxes for add_fluxes(), and adds to the loads unless they are empty.
  void find_fluxes(int batch, const Pack* fluid, const Pack* slopes, std::span<Pack> loads);
  void add_fluxes(int batch, Pack* divergences) const;

  /// The tangent of both lift() and find_fluxes().
  void tangent(int batch, const Base& base, const Pack* fluid_changes, Tangent& change,
               Pack* slope_changes);
  /// The transpose of tangent(). The tests, and the derivatives by slopes and fluid, are per mass.
  void adjoint(int batch, const Base& base, const Pack* tests, StageAdjoint& stage, Pack* by_slopes,
               Pack* by_fluid);

  void for_each_wall_node(int batch, const Pack* fluid,
                          const std::function<void(const WallNode&)>& visit);

 private:
  template <int Dim>
  class Node;

  /// Calls visit(Node) for the nodes of a batch's parts.
  void for_nodes_of(int batch, const Pack* fluid, const auto& visit);
  /// Null if the part's condition prescribes nothing.
  Program* program_of(const BoundaryPart& part);
  [[nodiscard]] Index first_of(const BoundaryPart& part) const {
    return (&part - parts_.data()) * count_ * nodes_.lines();
  }
  [[nodiscard]] std::vector<double*> rows_in(std::vector<Pack>& values,
                                             const BoundaryPart& part) const;
  [[nodiscard]] std::span<const BoundaryPart> parts_of(int batch) const;

  const Case* setup_;
  const Space* space_;
  int count_;  ///< Of the Diffused values.
  double hoop_count_;
  double time_ = 0;
  FacePoints nodes_;
  std::vector<BoundaryPart> parts_;  ///< Sorted by batch.
  std::map<const BoundaryCondition*, Program> programs_;
  // These are ordered by part, Diffused value and line of nodes.
  std::vector<Pack> given_;
  std::vector<Pack> given_changes_;  ///< The tangents of given_, or the derivatives by it.
  std::vector<Pack> fluxes_;
};

}  // namespace igrad
