#include "flow/hyperbolic/radial_flux.hpp"

#include "base/timer.hpp"
#include "dg/kernels/shape.hpp"
#include "physics/model.hpp"

namespace igrad {
namespace {

/// The nodes of a batch along the radius, and the matrix that takes their fluxes to their sources.
template <int Dim>
struct RadialLine {
  static constexpr int most_nodes = 8;
  static constexpr int components = component_count(Dim);
  using Values = Conserved<Pack, Dim>;

  [[nodiscard]] Values read(const Field& field, int i) const {
    return read_node<components>(field[batch], nodes, first + i);
  }
  [[nodiscard]] Pack read_sigma(const Field* sigma, int i) const {
    return view_or_zero(sigma)[batch][first + i];
  }

  /// Calls put(node, the matrix's product with value_at(i)).
  void multiply(const auto& value_at, const auto& put) const {
    std::array<Values, most_nodes> values;
    for (int j = 0; j < n; ++j) values[j] = value_at(j);
    for (int i = 0; i < n; ++i) {
      Values sum = {};
      for (int j = 0; j < n; ++j) add_to_node(sum.data(), 1, 0, matrix[i][j], values[j]);
      put(first + i, sum);
    }
  }

  int n;
  int nodes;
  int batch = 0;
  int first = 0;
  std::array<std::array<Pack, most_nodes>, most_nodes> matrix = {};
};

}  // namespace

RadialFlux::RadialFlux(const Space& space, const GasParameters<double>& gas)
    : gas_(gas), source_(space, component_count(space.dimension())) {}

void RadialFlux::for_each_radial_line(const auto& visit) const {
  const Space& space = source_.space();
  const auto visit_all = [&]<int Dim>(RadialLine<Dim> line) {
    for (; line.batch < space.batch_count(); ++line.batch) {
      const Pack scale = space.geometry(line.batch).scale[0] * space.occupied(line.batch);
      for (int i = 0; i < line.n; ++i) {
        const Pack inverse = 1.0 / space.relative_area(line.batch, i);
        for (int j = 0; j < line.n; ++j) {
          line.matrix[i][j] = i == j ? Pack{}
                                     : space.basis().derivative(i, j) * scale *
                                           (1.0 - space.relative_area(line.batch, j) * inverse);
        }
      }
      for (line.first = 0; line.first < line.nodes; line.first += line.n) visit(line);
    }
  };
  if (space.dimension() == 1)
    return visit_all(RadialLine<1>{space.basis().size(), space.nodes_per_cell()});
  visit_all(RadialLine<2>{space.basis().size(), space.nodes_per_cell()});
}

const Field& RadialFlux::source(const Snapshot& flow) {
  const ScopedPhase phase(Phase::hyperbolic);
  const Gas<Pack> gas = broadcast(gas_);
  for_each_radial_line([&]<int Dim>(const RadialLine<Dim>& line) {
    line.multiply(
        [&](int i) {
          return FlowPoint<Pack, Dim>(line.read(*flow.state, i), gas)
              .carried_flux(0, line.read_sigma(flow.sigma_in_flux(), i));
        },
        [&](Index node, const auto& sum) {
          write_node(source_[line.batch], line.nodes, node, sum);
        });
  });
  return source_;
}

void RadialFlux::add_tangent(const Snapshot& flow, const HyperbolicTangent& tangent,
                             const Update& update) const {
  const ScopedPhase phase(Phase::linearisation);
  const Gas<Dual<Pack>> gas = broadcast(gas_, tangent.gas);
  for_each_radial_line([&]<int Dim>(const RadialLine<Dim>& line) {
    line.multiply(
        [&](int i) {
          const FlowPoint<Dual<Pack>, Dim> point(
              with_tangents(line.read(*flow.state, i), line.read(*tangent.state, i)), gas);
          return tangents_of(point.carried_flux(
              0, {line.read_sigma(flow.sigma_in_flux(), i), line.read_sigma(tangent.sigma, i)}));
        },
        [&](Index node, const auto& sum) {
          add_to_node((*update.result)[line.batch], line.nodes, node, update.rate_weight, sum);
        });
  });
}

GasParameters<double> RadialFlux::add_adjoint(const Snapshot& flow, const Field& adjoint,
                                              const Update& update, Field* by_sigma) const {
  const ScopedPhase phase(Phase::linearisation);
  const Space& space = source_.space();
  const std::vector<double>& weights = space.basis().weights;
  const Gas<Pack> gas = broadcast(gas_);
  GasParameters<Pack> by_gas = {};
  for_each_radial_line([&]<int Dim>(const RadialLine<Dim>& line) {
    for (int j = 0; j < line.n; ++j) {
      Conserved<Pack, Dim> by_flux = {};
      for (int i = 0; i < line.n; ++i)
        add_to_node(by_flux.data(), 1, 0, weights[i] / weights[j] * line.matrix[i][j],
                    line.read(adjoint, i));
      const FlowPoint<Pack, Dim> point(line.read(*flow.state, j), gas);
      PointAdjoint<Pack, Dim> by(point, gas);
      const Pack by_push =
          by.add_carried_flux(0, line.read_sigma(flow.sigma_in_flux(), j), by_flux);
      const int node = line.first + j;
      add_to_node((*update.result)[line.batch], line.nodes, node, update.rate_weight, by.close());
      const Pack mass = space.node_weights()[node] * space.relative_mass(line.batch);
      if (by_sigma != nullptr) (*by_sigma)[line.batch][node] += mass * by_push;
      add_to_node(by_gas.data(), 1, 0, space.unit_mass() * mass, by.gas);
    }
  });
  GasParameters<double> totals = {};
  std::ranges::transform(by_gas, totals.begin(), sum_of_lanes);
  return totals;
}

}  // namespace igrad
