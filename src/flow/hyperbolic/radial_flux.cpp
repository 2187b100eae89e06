#include "flow/hyperbolic/radial_flux.hpp"

#include "base/timer.hpp"
#include "dg/kernels/shape.hpp"
#include "physics/model.hpp"
#include "state/local_gas.hpp"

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
  [[nodiscard]] Gas<Pack> read(const GasView& gas, int i) const { return gas.at(batch, first + i); }
  [[nodiscard]] Pack read_sigma(const Field* sigma, int i) const {
    return view_or_zero(sigma)[batch][first + i];
  }

  /// Writes the matrix's product with the fluxes flux_at(i).
  void write_source(const auto& flux_at, Field& source) const {
    std::array<Values, most_nodes> fluxes;
    for (int j = 0; j < n; ++j) fluxes[j] = flux_at(j);
    for (int i = 0; i < n; ++i) {
      Values sum = {};
      for (int j = 0; j < n; ++j) add_to_node(sum.data(), 1, 0, matrix[i][j], fluxes[j]);
      write_node(source[batch], nodes, first + i, sum);
    }
  }

  int n;
  int nodes;
  int batch = 0;
  int first = 0;
  std::array<std::array<Pack, most_nodes>, most_nodes> matrix = {};
};

}  // namespace

RadialFlux::RadialFlux(const Case& setup, const Space& space)
    : gas_(coefficients_of(setup).gas), source_(space, setup.state_components()) {}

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

void RadialFlux::apply(Stage& stage) {
  const ScopedPhase phase(Phase::hyperbolic);
  const Snapshot& flow = stage.flow;
  const Gas<Pack> uniform = broadcast(gas_);
  const GasView gas = view_of(uniform, flow.gas);
  for_each_radial_line([&]<int Dim>(const RadialLine<Dim>& line) {
    const auto flux_at = [&](int i) {
      return FlowPoint<Pack, Dim>(line.read(*flow.state, i), line.read(gas, i))
          .carried_flux(0, line.read_sigma(flow.sigma_in_flux(), i));
    };
    line.write_source(flux_at, source_);
  });
  stage.pass.add_source(source_);
}

void RadialFlux::tangent(const Snapshot& flow, StageTangent& stage) {
  const ScopedPhase phase(Phase::linearisation);
  const Tangent& change = stage.change;
  const Gas<Pack> uniform = broadcast(gas_);
  const Gas<Pack> uniform_change = change.uniform_gas();
  const GasView gas = view_of(uniform, flow.gas);
  const GasView gas_change = view_of(uniform_change, change.gas);
  for_each_radial_line([&]<int Dim>(const RadialLine<Dim>& line) {
    const auto flux_at = [&](int i) {
      const FlowPoint<Dual<Pack>, Dim> point(
          with_tangents(line.read(*flow.state, i), line.read(change.state, i)),
          with_tangents(line.read(gas, i), line.read(gas_change, i)));
      return tangents_of(point.carried_flux(
          0, {line.read_sigma(flow.sigma_in_flux(), i), line.read_sigma(change.sigma, i)}));
    };
    line.write_source(flux_at, source_);
  });
  stage.pass.add_source(source_);
}

void RadialFlux::adjoint(const Snapshot& flow, StageAdjoint& stage) {
  const ScopedPhase phase(Phase::linearisation);
  const Gas<Pack> uniform = broadcast(gas_);
  const GasView gases = view_of(uniform, flow.gas);
  for_each_radial_line([&]<int Dim>(const RadialLine<Dim>& line) {
    std::array<Conserved<Pack, Dim>, RadialLine<Dim>::most_nodes> by_source;
    for (int i = 0; i < line.n; ++i)
      by_source[i] = stage.by_rate<component_count(Dim)>(line.batch, line.first + i);
    for (int j = 0; j < line.n; ++j) {
      Conserved<Pack, Dim> by_flux = {};
      for (int i = 0; i < line.n; ++i)
        add_to_node(by_flux.data(), 1, 0, line.matrix[i][j], by_source[i]);
      const Gas<Pack> gas = line.read(gases, j);
      const FlowPoint<Pack, Dim> point(line.read(*flow.state, j), gas);
      PointAdjoint<Pack, Dim> by(point, gas);
      const Pack by_sigma =
          by.add_carried_flux(0, line.read_sigma(flow.sigma_in_flux(), j), by_flux);
      stage.sums.add_to_sigma(line.batch, line.first + j, by_sigma);
      stage.sums.add_to_state(line.batch, line.first + j, by.close());
      stage.sums.add_to_gas(line.batch, line.first + j, by.gas);
    }
  });
}

}  // namespace igrad
