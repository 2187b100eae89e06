#pragma once

#include "flow/viscous/node_shapes.hpp"
#include "state/accumulator.hpp"

namespace igrad {

/// The viscous term's work at the nodes of one batch, between and after its two kernels. A kernel's
/// values come by node. `fluxes` and `rate` point to the batch in a field: `fluxes` has the
/// components of Slopes, and `rate` those of a state.
template <int Dim, bool IsWeighted>
class ViscousBatch {
  using Law = ViscousLaw<Pack, Dim>;
  static constexpr int count = Dim + 1;
  static constexpr Index slope_count = Index{Dim} * count;

 public:
  ViscousBatch(const Field& fluid, int batch, double hoop_count)
      : space_(fluid.space()),
        batch_(batch),
        nodes_(space_.nodes_per_cell()),
        fluid_(fluid[batch]),
        hoop_count_(hoop_count) {}

  /// Copies Slopes from a kernel into a field.
  void store(const Pack* slopes, Pack* target) const {
    for (Index node = 0; node < nodes_; ++node)
      write_node(target, nodes_, node, by_node(slopes, node));
  }

  /// Also starts the rate, with the hoop force.
  [[gnu::flatten]] void find_fluxes(const Pack* slopes, Pack* fluxes, Pack* rate) const {
    for (Index node = 0; node < nodes_; ++node) {
      const auto [own, force] =
          fluxes_from(by_node(slopes, node), fluid(fluid_, node), shape(node));
      write_node(fluxes, nodes_, node, own);
      if constexpr (IsWeighted) write_node(rate + nodes_, nodes_, node, force);
    }
  }

  /// The tangent of find_fluxes(). `fluxes` holds the flow's slopes at first. If the shape moves,
  /// `rate` holds the flow's rate at first.
  [[gnu::flatten]] void find_flux_tangents(const Pack* slope_changes, const Pack* fluid_changes,
                                           const Field* metrics, Pack* fluxes, Pack* rate) const {
    const MetricView moves(space_, metrics);
    for (Index node = 0; node < nodes_; ++node) {
      const auto slopes =
          with_tangents(read_node<slope_count>(fluxes, nodes_, node), by_node(slope_changes, node));
      const auto fluids = with_tangents(fluid(fluid_, node), fluid(fluid_changes, node));
      if constexpr (IsWeighted) {
        const auto shapes = with_tangents(shape(node), shape_in<Dim>(moves, batch_, node));
        const auto [own, force] = fluxes_from(slopes, fluids, shapes);
        write_node(fluxes, nodes_, node, tangents_of(own));
        Diffused<Pack, Dim> start = tangents_of(force);
        if (metrics != nullptr)
          add_to_node(start.data(), 1, 0, -shapes[Law::volume].derivative,
                      read_node<count>(rate + nodes_, nodes_, node));
        write_node(rate + nodes_, nodes_, node, start);
      } else {
        write_node(fluxes, nodes_, node,
                   tangents_of(fluxes_from(slopes, fluids, PlainShape()).first));
      }
    }
  }

  void finish_rate(const Pack* divergences, Pack* rate) const {
    const Pack occupied = space_.occupied(batch_);
    for (Index node = 0; node < nodes_; ++node) {
      auto total = read_node<count>(divergences, 1, node * count);
      if constexpr (IsWeighted)
        add_to_node(total.data(), 1, 0, 1.0, read_node<count>(rate + nodes_, nodes_, node));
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
  [[gnu::flatten]] void pull_back(const Pack* slopes, const Pack* tests, const Pack* rate,
                                  Pack* test_slopes, Pack* by_fluid,
                                  const MetricGradient& by_metrics) const {
    for (Index node = 0; node < nodes_; ++node) {
      NodeShape<Pack, Dim> by_shape;
      const auto own_tests = read_node<count>(tests, nodes_, node);
      const ViscousAdjoint<Pack, Dim, decltype(shape(node))> by(
          {hoop_count_}, read_node<slope_count>(slopes, nodes_, node), fluid(fluid_, node),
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

  /// The fluxes through the area vectors, and the hoop stress's part in the rate times the volume.
  template <class Number>
  [[nodiscard]] std::pair<Slopes<Number, Dim>, Diffused<Number, Dim>> fluxes_from(
      const Slopes<Number, Dim>& slopes, const Fluid<Number, Dim>& own,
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
  const Pack* fluid_;
  double hoop_count_;
};

}  // namespace igrad
