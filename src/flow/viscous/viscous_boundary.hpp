#pragma once

#include <map>

#include "flow/boundary/boundary_parts.hpp"
#include "flow/boundary/face_points.hpp"
#include "flow/stage.hpp"

namespace igrad {

/// A node on a wall that the gas sticks to. Arrays hold three velocities and the temperature.
struct WallNode {
  const BoundaryCondition* condition;
  int cell;
  int node;
  double area = 0;  ///< Up to a factor that all nodes share.
  std::array<double, 4> given = {};
  std::array<double, 4> held = {};  ///< As `given`, but without motion through a wall.
  std::array<double, 4> inner = {};
  /// The largest difference from `held` on the line of nodes that ends here.
  std::array<double, 4> reach = {};
};

/// The boundary's part in the viscous term. Its methods for one batch are called between the term's
/// two kernels, with the Slopes of one node after another. `fluid` is a field of Fluid values.
class ViscousBoundary {
 public:
  /// What the tangent and the adjoint are taken about.
  struct Base {
    const Field& fluid;
    const Field& slopes;  ///< With what lift() adds.
  };

  /// Collective.
  ViscousBoundary(const Case& setup, const Space& space);

  [[nodiscard]] Index all_loads() const { return nodes_.all_loads(); }

  /// Comes before the methods below.
  void set_time(double time);
  /// Adds the boundary's part of the lifted derivatives.
  void lift(int batch, const Field& fluid, Pack* slopes);
  /// Finds the rates for add_rates(), and adds to the loads unless they are empty.
  void find_fluxes(int batch, const Field& fluid, const Pack* slopes, std::span<Pack> loads);
  /// Adds to the rates of momentum and energy in a field with a state's components.
  void add_rates(Field& rate) const;

  /// The tangent of both lift() and find_fluxes().
  void tangent(int batch, const Base& base, const Field& fluid_change, Tangent& change,
               Pack* slope_changes);
  /// The transpose of tangent(). Its derivatives by the slopes and the fluid are per mass.
  void adjoint(int batch, const Base& base, StageAdjoint& stage, Pack* by_slopes, Field& by_fluid);

  void for_each_wall_node(const Field& fluid, const std::function<void(const WallNode&)>& visit);

 private:
  template <int Dim>
  class Node;

  /// Calls visit(Node) for the nodes of a batch's parts.
  void for_nodes_of(int batch, const Field& fluid, const auto& visit);
  /// Null if the part's condition prescribes nothing.
  Program* program_of(const BoundaryPart& part);
  [[nodiscard]] Index first_of(const BoundaryPart& part) const {
    return (&part - parts_.data()) * count_ * nodes_.lines();
  }
  [[nodiscard]] std::vector<double*> rows_in(std::vector<Pack>& values,
                                             const BoundaryPart& part) const;
  [[nodiscard]] std::span<const BoundaryPart> parts_of(int batch) const;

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
  std::vector<Pack> rates_;
};

}  // namespace igrad
