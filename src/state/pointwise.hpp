#pragma once

#include <optional>
#include <span>
#include <vector>

#include "case/case.hpp"
#include "dg/kernels/look_ahead.hpp"
#include "dg/metrics.hpp"
#include "expression/program.hpp"
#include "physics/model.hpp"

namespace igrad {

/// Pointwise work outside the kernels treats every flow as 3D, with zeros for absent velocities.
/// This leaves out any carried components.
using Padded = Conserved<Pack, 3>;

inline Padded read_padded(const Pack* batch, int dimension, int nodes, int node) {
  const auto at = [&](int component) { return batch[component * nodes + node]; };
  return {at(0), at(1), dimension > 1 ? at(2) : Pack{}, dimension > 2 ? at(3) : Pack{},
          at(energy_component(dimension))};
}

/// Prefetches one node's share of the batch ahead. The hardware's prefetcher loses track of so many
/// streams.
inline void prefetch_ahead(const Field& field, int batch, int node) {
  prefetch(field[field.space().batch_ahead(batch)] + node * field.components(), field.components());
}

inline Padded read_padded(const Field& field, int batch, int node) {
  prefetch_ahead(field, batch, node);
  return read_padded(field[batch], field.space().dimension(), field.space().nodes_per_cell(), node);
}

/// Calls change(stored pack, its value in `values`) for each component that is stored.
inline void change_padded(Pack* batch, int dimension, int nodes, int node, const Padded& values,
                          const auto& change) {
  for (int i = 0; i <= 3; ++i) {
    if (i <= dimension) change(batch[i * nodes + node], values[i]);
  }
  change(batch[energy_component(dimension) * nodes + node], values[energy_component(3)]);
}

inline void write_padded(Pack* batch, int dimension, int nodes, int node, const Padded& values) {
  change_padded(batch, dimension, nodes, node, values, [](Pack& to, Pack value) { to = value; });
}

inline void write_padded(Field& field, int batch, int node, const Padded& values) {
  prefetch_ahead(field, batch, node);
  write_padded(field[batch], field.space().dimension(), field.space().nodes_per_cell(), node,
               values);
}

/// Leaves vacant lanes alone, whatever `values` holds there.
inline void add_padded(Field& field, int batch, int node, double weight, const Padded& values) {
  prefetch_ahead(field, batch, node);
  const Pack occupied = field.space().occupied(batch);
  change_padded(field[batch], field.space().dimension(), field.space().nodes_per_cell(), node,
                values,
                [&](Pack& to, Pack value) { to = occupied > 0 ? to + weight * value : to; });
}

/// Room for one value of each component of a state, of which only the state's own are set.
using AnyState = std::array<Pack, most_components>;

/// The size against which a change of a state's component is measured, from a density and an
/// energy.
template <class Number>
Number size_of_component(const Case& setup, int component, const Number& density,
                         const Number& energy) {
  const int carried = component - setup.first_carried();
  if (carried >= 0) return setup.composition.is_share(carried) ? Number{} + 1.0 : density;
  if (component == density_component) return density;
  return component < energy_component(setup.box.dimension) ? sqrt(density * energy) : energy;
}

/// Scratch for one batch, laid out as in a field, and the addresses of its rows for a Program.
class BatchRows {
 public:
  BatchRows(int packs_per_row, int rows);
  BatchRows(const Space& space, int rows) : BatchRows(space.nodes_per_cell(), rows) {}

  Pack* data() { return packs_.data(); }
  [[nodiscard]] const Pack* data() const { return packs_.data(); }
  [[nodiscard]] std::span<Pack> packs() { return packs_; }
  Pack& operator()(int row, int node) { return packs_[row * nodes_ + node]; }
  [[nodiscard]] std::span<double* const> addresses() const { return addresses_; }
  [[nodiscard]] std::span<const double* const> inputs() const { return addresses_; }

 private:
  int nodes_;
  std::vector<Pack> packs_;
  std::vector<double*> addresses_;
};

/// The nodes of a batch as the points at which a Program is evaluated. In a mapped space they have
/// their physical positions too, for expressions in the form of Expression::at_nodes().
class BatchPoints {
 public:
  BatchPoints(const Space& space, std::span<const double> parameters)
      : space_(&space),
        parameters_(parameters),
        coordinates_(space, space.dimension()),
        by_positions_(space, space.is_mapped() ? space.dimension() : 0) {}

  /// How many of a program's parts that depend on position alone are worth their memory.
  static int parts_to_keep(const Program& program, int dimension);
  /// Stores the parts that depend on position alone. The points then serve that program only.
  void keep_steady_parts(Program& program);

  /// Valid until the next call.
  Points at(int batch, double time);

  /// Adds the positions' tangents to those of other variables, unless `metrics_tangent` is null.
  [[nodiscard]] VariableArrays<const double> with_moves(VariableArrays<const double> tangents,
                                                        int batch,
                                                        const Field* metrics_tangent) const;
  /// Adds places for the derivatives by the positions, if they are wanted. After the Program has
  /// filled them, pull_back() passes them on.
  [[nodiscard]] VariableArrays<double> with_gradients(VariableArrays<double> gradients,
                                                      const MetricGradient& by_metrics) const;
  void pull_back(int batch, const MetricGradient& by_metrics);

 private:
  const Space* space_;
  std::span<const double> parameters_;
  BatchRows coordinates_;
  BatchRows by_positions_;
  bool needs_coordinates_ = true;
  std::optional<Field> steady_parts_;
};

}  // namespace igrad
