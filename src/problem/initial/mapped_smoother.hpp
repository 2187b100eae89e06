#pragma once

#include "problem/initial/smoothing_geometry.hpp"

namespace igrad {

/// Smooths a state on curved cells, by a Smoother in the box and with a SmoothingGeometry.
///
/// The Smoother can only reverse whole components at a wall. So the momentum along the normal of
/// each axis's walls is taken out of the state, and is smoothed as further components.
///
/// Values are weighted by b, and slopes by b^2. To leading order, the slopes then restore what the
/// weighted smoothing takes from a smooth state.
class MappedSmoother {
 public:
  /// The other arguments, and those of the functions, are as for a Smoother.
  MappedSmoother(const Case& setup, const Space& space, double width, int parts_per_edge,
                 bool takes_slopes, Smoother::IsWall is_wall);

  void add_smoothed(const Smoother::Read& read, unsigned slope_axes, Field& field);
  void add_width_derivative(const Smoother::Read& read, unsigned slope_axes, double weight,
                            Field& field);
  /// Adds the change of add_smoothed()'s result that the change of the shape causes.
  void add_shape_derivative(const Smoother::Read& read, unsigned slope_axes,
                            const ParameterVector& direction, Field& field);

  /// If the shape is differentiated, this also takes back the seeds to `gradient` and polynomial().
  void pull_back(const Field& seeds, const Smoother::Read& read, unsigned slope_axes,
                 const Smoother::Take& take, ParameterVector& gradient);
  [[nodiscard]] const CellPolynomial& polynomial() const { return geometry_.polynomial(); }

 private:
  /// Calls visit(at, the smoothed weight), where at(field, component) is a value at the node.
  void for_each_node(const auto& visit) const;
  /// Calls put(index, value) with a cell's weighted state and normal momenta. geometry(index)
  /// is an entry of the SmoothingGeometry.
  void split(const auto& state, const auto& geometry, unsigned slope_axes, const auto& put) const;
  /// The adjoint of split(). It fills `by_state`, and returns the derivatives by the geometry.
  std::vector<double> pull_back_split(std::span<const double> seeds, std::span<const double> state,
                                      std::span<const double> geometry, unsigned slope_axes,
                                      std::span<double> by_state) const;
  [[nodiscard]] Smoother::Read split_values(const Smoother::Read& read, unsigned slope_axes);
  [[nodiscard]] Smoother::Read weights();
  /// Adds the normal momenta to the state again, divides by the smoothed weights, and adds the
  /// result to a field.
  void add_joined(const Field& smoothed, unsigned slope_axes, Field& field) const;
  /// Adds the change of add_smoothed()'s result that a change of the smoothed weights causes.
  void add_renormalised(const Smoother::Read& read, unsigned slope_axes, const Field& change,
                        Field& field);
  /// The component of the state that a component of split()'s results belongs to.
  [[nodiscard]] int component_of(int split_component) const;
  [[nodiscard]] Field split_field() const;

  const Case& setup_;
  const Space& space_;
  int dimension_;
  int components_;
  std::vector<int> wall_axes_;
  Smoother smoother_;
  std::size_t points_;  ///< The source points in a cell.
  SmoothingGeometry geometry_;
  Field smoothed_weights_;
};

}  // namespace igrad
