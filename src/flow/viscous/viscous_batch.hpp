#pragma once

#include "dg/kernels/shape.hpp"
#include "flow/viscous/node_shapes.hpp"
#include "state/accumulator.hpp"

namespace igrad {

/// The rows of Fluid values.
inline int fluid_count(int dimension) { return dimension + 3; }
/// The rows of a batch's fluxes. They are ordered as Slopes. In a weighted space, rows for the
/// rates of momentum and energy follow, with what the fluxes' divergence leaves out.
inline int flux_count(int dimension, bool is_weighted) {
  return (dimension + (is_weighted ? 1 : 0)) * (dimension + 1);
}

/// The viscous term's work at the nodes of one batch, between and after its two kernels. A kernel's
/// results come for one node after another. All other values are laid out as in a field, and a
/// `rate` has the components of a state.
template <int Dim, bool IsWeighted>
class ViscousBatch {
  using Law = ViscousLaw<Pack, Dim>;
  static constexpr int count = Dim + 1;
  static constexpr Index slope_count = Index{Dim} * count;

 public:
  ViscousBatch(const Space& space, int batch, double hoop_count)
      : space_(space), batch_(batch), nodes_(space.nodes_per_cell()), hoop_count_(hoop_count) {}

  /// Copies Slopes from a kernel into a field.
  void store(const Pack* slopes, Pack* target) const {
    for (Index node = 0; node < nodes_; ++node)
      write_node(target, nodes_, node, by_node(slopes, node));
  }

  [[gnu::flatten]] void find_fluxes(const Pack* fluids, const Pack* slopes, Pack* fluxes) const {
    for (Index node = 0; node < nodes_; ++node) {
      const auto [own, force] =
          fluxes_from(by_node(slopes, node), fluid(fluids, node), shape(node));
      write_node(fluxes, nodes_, node, own);
      if constexpr (IsWeighted) write_node(fluxes + slope_count * nodes_, nodes_, node, force);
    }
  }

  /// The tangent of find_fluxes(). `fluxes` holds the flow's slopes at first. `rate` is the flow's,
  /// and is read only if the shape moves.
  [[gnu::flatten]] void find_flux_tangents(const Pack* fluids, const Pack* rate,
                                           const Pack* fluid_changes, const Pack* slope_changes,
                                           const Field* metrics, Pack* fluxes) const {
    const MetricView moves(space_, metrics);
    for (Index node = 0; node < nodes_; ++node) {
      const auto slopes =
          with_tangents(read_node<slope_count>(fluxes, nodes_, node), by_node(slope_changes, node));
      const auto duals = with_tangents(fluid(fluids, node), fluid(fluid_changes, node));
      if constexpr (IsWeighted) {
        const auto shapes = with_tangents(shape(node), shape_in<Dim>(moves, batch_, node));
        const auto [own, force] = fluxes_from(slopes, duals, shapes);
        write_node(fluxes, nodes_, node, tangents_of(own));
        Diffused<Pack, Dim> rest = tangents_of(force);
        if (metrics != nullptr)
          add_to_node(rest.data(), 1, 0, -shapes[Law::volume].derivative,
                      read_node<count>(rate + nodes_, nodes_, node));
        write_node(fluxes + slope_count * nodes_, nodes_, node, rest);
      } else {
        write_node(fluxes, nodes_, node,
                   tangents_of(fluxes_from(slopes, duals, PlainShape()).fluxes));
      }
    }
  }

  void find_rate(const Pack* fluxes, const Pack* divergences, Pack* rate) const {
    const Pack occupied = space_.occupied(batch_);
    for (Index node = 0; node < nodes_; ++node) {
      auto total = read_node<count>(divergences, 1, node * count);
      if constexpr (IsWeighted)
        add_to_node(total.data(), 1, 0, 1.0,
                    read_node<count>(fluxes + slope_count * nodes_, nodes_, node));
      write_node(rate + nodes_, nodes_, node, scaled(occupied * inverse_volume(node), total));
    }
  }

  /// The adjoint of momentum and energy, over the volume. A null adjoint is zero.
  void find_tests(const Field* adjoint, Pack* tests) const {
    for (Index node = 0; node < nodes_; ++node) {
      const auto own = adjoint != nullptr
                           ? read_node<count>((*adjoint)[batch_] + nodes_, nodes_, node)
                           : Diffused<Pack, Dim>{};
      write_node(tests, nodes_, node, scaled(inverse_volume(node), own));
    }
  }

  /// Replaces the tests' slopes by the derivatives by the flow's `slopes`, and writes those by the
  /// fluid. All are per mass. `rate` is the flow's, and is read only for derivatives by the shape.
  [[gnu::flatten]] void pull_back(const Pack* fluids, const Pack* slopes, const Pack* tests,
                                  const Pack* rate, Pack* test_slopes, Pack* by_fluid,
                                  const MetricGradient& by_metrics) const {
    for (Index node = 0; node < nodes_; ++node) {
      NodeShape<Pack, Dim> by_shape;
      const auto own_tests = read_node<count>(tests, nodes_, node);
      const ViscousAdjoint<Pack, Dim, decltype(shape(node))> by(
          {hoop_count_}, read_node<slope_count>(slopes, nodes_, node), fluid(fluids, node),
          shape(node), by_node(test_slopes, node), own_tests, by_metrics ? &by_shape : nullptr);
      write_node(test_slopes, 1, node * slope_count, by.by_slopes);
      write_node(by_fluid, nodes_, node, by.by_fluid);
      if (!IsWeighted || !by_metrics) continue;
      by_shape[Law::volume] -=
          sum_of_products(own_tests, read_node<count>(rate + nodes_, nodes_, node));
      add_to_shape<Dim>(by_metrics, batch_, node, by_shape);
    }
  }

  /// Completes the derivatives by the fluid with the divergence of those by its slopes, and turns
  /// them into plain partial derivatives.
  void finish_adjoint(const Pack* divergences, Pack* by_fluid) const {
    for (Index node = 0; node < nodes_; ++node) {
      Fluid<Pack, Dim> sums = fluid(by_fluid, node);
      add_to_node(sums.data(), 1, 0, -1.0, read_node<count>(divergences, 1, node * count));
      write_node(by_fluid, nodes_, node, scaled(space_.mass(batch_, static_cast<int>(node)), sums));
    }
  }

 private:
  [[nodiscard]] static Slopes<Pack, Dim> by_node(const Pack* values, Index node) {
    return read_node<slope_count>(values, 1, node * slope_count);
  }
  [[nodiscard]] Fluid<Pack, Dim> fluid(const Pack* values, Index node) const {
    return read_node<Dim + 3>(values, nodes_, node);
  }
  [[nodiscard]] auto shape([[maybe_unused]] Index node) const {
    if constexpr (IsWeighted) {
      return shape_at<Dim>(space_, batch_, node);
    } else {
      return PlainShape();
    }
  }
  [[nodiscard]] Pack inverse_volume(Index node) const {
    if (!IsWeighted) return broadcast(1);
    return space_.is_mapped() ? space_.metrics().inverse_volume(batch_, node)
                              : 1.0 / space_.relative_area(batch_, node);
  }

  template <class Number>
  struct NodeFluxes {
    Slopes<Number, Dim> fluxes;   ///< Through the area vectors.
    Diffused<Number, Dim> force;  ///< The hoop stress's part in the rate, times the volume.
  };

  template <class Number>
  [[nodiscard]] NodeFluxes<Number> fluxes_from(const Slopes<Number, Dim>& slopes,
                                               const Fluid<Number, Dim>& own,
                                               const auto& own_shape) const {
    const ViscousLaw<Number, Dim> law = {hoop_count_};
    const auto stress =
        law.stress_from(law.strain_of(law.gradient_of(slopes, own, own_shape)), own);
    Diffused<Number, Dim> force = {};
    if constexpr (IsWeighted) {
      for (int i = 0; i < Dim; ++i) force[i] = -(stress.hoop * own_shape[Law::area_slope + i]);
    }
    return {law.into_box(stress.fluxes, own_shape), force};
  }

  const Space& space_;
  int batch_;
  Index nodes_;
  double hoop_count_;
};

/// Calls work() with the ViscousBatch that fits the space.
void with_viscous_batch(const Case& setup, const Space& space, int batch, const auto& work) {
  const double hoop_count = hoop_count_of(setup.radial_power());
  with_dimension(space, [&](auto dimension) {
    if (space.is_weighted()) return work(ViscousBatch<dimension(), true>(space, batch, hoop_count));
    work(ViscousBatch<dimension(), false>(space, batch, hoop_count));
  });
}

}  // namespace igrad
