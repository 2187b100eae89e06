#pragma once

#include "dg/metrics.hpp"
#include "physics/viscous.hpp"

namespace igrad {

template <int Dim>
NodeShape<Pack, Dim> shape_in(const MetricView& metrics, int batch, Index node) {
  NodeShape<Pack, Dim> shape;
  constexpr int volume = ViscousLaw<Pack, Dim>::volume;
  for (int i = 0; i <= volume; ++i) shape[i] = metrics.row(batch, i)[node];
  write_node(shape.data(), 1, volume + 1, metrics.area_slope<Dim>(batch, node));
  return shape;
}

/// The shape of a node in any space. Under a symmetry without a map it is right up to a factor that
/// all nodes share.
template <int Dim>
NodeShape<Pack, Dim> shape_at(const Space& space, int batch, Index node) {
  if (space.is_mapped()) return shape_in<Dim>(space.metrics(), batch, node);
  using Law = ViscousLaw<Pack, Dim>;
  const Pack area = space.is_radial() ? space.relative_area(batch, node) : broadcast(1);
  NodeShape<Pack, Dim> shape = {};
  for (int axis = 0; axis < Dim; ++axis) shape[axis * Dim + axis] = area;
  shape[Law::volume] = area;
  if (space.is_radial())
    shape[Law::area_slope] = broadcast(space.radial_power()) * area / space.radius(batch, node);
  return shape;
}

/// Adds derivatives by a node's shape, per mass of the node.
template <int Dim>
void add_to_shape(const MetricGradient& by_metrics, int batch, Index node,
                  const NodeShape<Pack, Dim>& derivatives) {
  const MetricLayout& layout = by_metrics.layout();
  for (int i = 0; i <= layout.volume(); ++i)
    by_metrics.add_per_mass(batch, node, i, std::array{derivatives[i]});
  if (!layout.has_area) return;
  by_metrics.add_per_mass(batch, node, layout.area_slope(),
                          read_node<Dim>(derivatives.data(), 1, layout.volume() + 1));
}

/// ViscousLaw::hoop_count. A duct counts as round.
inline double hoop_count_of(int radial_power) { return radial_power == 1 ? 1 : 2; }

}  // namespace igrad
