#include "flow/stabilisation/line_damping.hpp"

#include <cmath>

#include "base/timer.hpp"
#include "dg/kernels/shape.hpp"
#include "dg/line_weights.hpp"
#include "physics/stabilisation.hpp"
#include "state/local_gas.hpp"

namespace igrad {

constexpr int most_nodes_on_line = 8;

/// All that the damping of one line depends on.
template <class Number, int Dim>
struct DampedLine {
  std::array<Conserved<Number, Dim>, most_nodes_on_line> states;
  Vector<Number, Dim> area;  ///< The mean of the area vectors along the line.
  std::array<Gas<Number>, most_nodes_on_line> gases;  ///< A uniform gas is the first only.
  std::array<Number, 2> corner_rates;                 ///< Of the slope, and of the higher modes.
};

/// The rates at which a line's modes are damped.
template <class Number>
struct LineRates {
  Number top;
  Number slope = {};
  Number high = {};  ///< Of the modes of degree 2 and above.
  bool damps_all_modes = false;
};

namespace {

/// The least rate of the top mode, as a share of its full rate. Waves stand still at sonic lines
/// and at stagnation points, and without this the steady flow would have several solutions there.
constexpr double least_top_rate = 0.1;
constexpr FloorShares barrier_shares = {};

/// Grows without bound as a value falls from `least` to 0.
template <class Number>
Number barrier_at(const Number& value, const Number& least) {
  const Number shortfall = least / value - 1.0;
  return choose(value_of(shortfall) > 0, shortfall * shortfall, Number{});
}

}  // namespace

/// The lines of one batch along one axis.
template <int Dim>
class LineDamping::Lines {
 public:
  static constexpr int components = component_count(Dim);
  template <class Number>
  using Values = std::array<Number, most_nodes_on_line>;
  template <class Number>
  using States = Values<Conserved<Number, Dim>>;

  Lines(const LineDamping& owner, const Snapshot& flow, int own_batch, int own_axis)
      : batch(own_batch),
        axis(own_axis),
        n(owner.space_->basis().size()),
        count(power(n, Dim - 1)),
        gas_count(flow.gas != nullptr ? n : 1),
        owner_(owner),
        space_(*owner.space_),
        state_(*flow.state),
        gases_(view_of(owner.gas_, flow.gas)),
        stride_(power(n, axis)),
        corner_(owner.corners_.number_of(batch)) {}

  [[nodiscard]] Index node(int line, int i) const {
    return first_node_of(line, stride_, n) + i * stride_;
  }
  /// A node's share of its line.
  [[nodiscard]] double share(int i) const { return space_.basis().weights[i] / 2; }
  [[nodiscard]] Pack inverse_volume(Index node) const {
    if (space_.is_mapped()) return space_.metrics().inverse_volume(batch, node);
    return space_.is_radial() ? 1.0 / space_.relative_area(batch, node) : broadcast(1);
  }

  [[nodiscard]] DampedLine<Pack, Dim> read(int line) const {
    DampedLine<Pack, Dim> in;
    in.area = {};
    for (int i = 0; i < n; ++i) {
      const Index own = node(line, i);
      in.states[i] = read_node<components>(state_[batch], space_.nodes_per_cell(), own);
      if (space_.is_mapped()) {
        add_to_node(in.area.data(), 1, 0, share(i),
                    space_.metrics().area_vector<Dim>(batch, own, axis));
      } else {
        in.area[axis] += share(i) / inverse_volume(own);
      }
    }
    for (int i = 0; i < gas_count; ++i) in.gases[i] = gases_.at(batch, node(line, i));
    in.corner_rates = rates_in(owner_.corners_.values());
    return in;
  }

  /// The line with tangents of zero.
  [[nodiscard]] DampedLine<Dual<Pack>, Dim> read_dual(int line) const {
    const DampedLine<Pack, Dim> in = read(line);
    DampedLine<Dual<Pack>, Dim> duals;
    for (int i = 0; i < n; ++i) duals.states[i] = with_tangents(in.states[i], {});
    duals.area = with_tangents(in.area, {});
    for (int i = 0; i < gas_count; ++i) duals.gases[i] = with_tangents(in.gases[i], {});
    duals.corner_rates = with_tangents(in.corner_rates, {});
    return duals;
  }

  [[nodiscard]] std::array<Pack, 2> rates_in(const CornerRates::List& list) const {
    if (corner_ < 0) return {};
    return {list[corner_][2 * axis], list[corner_][2 * axis + 1]};
  }

  /// Finds the rates of the Euler equations at the line's nodes, times their volumes.
  template <class Number>
  [[gnu::noinline, gnu::flatten]] LineRates<Number> damp(const DampedLine<Number, Dim>& in,
                                                         States<Number>& totals) const {
    Conserved<Number, Dim> sum = {};
    Conserved<Number, Dim> top = {};
    for (int i = 0; i < n; ++i) {
      for (int c = 0; c < components; ++c) {
        sum[c] += share(i) * in.states[i][c];
        top[c] += owner_.top_coefficient_[i] * in.states[i][c];
      }
    }
    const Gas<Number> gas = gas_of_mean(in, sum[density_component]);
    const FlowPoint<Number, Dim> mean(sum, gas);
    const Number full_rate =
        mean.wave_speed(in.area, gas) * (n / 2.0 * space_.geometry(batch).scale[axis]);
    constexpr auto sensed = sensed_components(Dim);
    const std::array tails = {top[sensed[0]] * top[sensed[0]], top[sensed[1]] * top[sensed[1]]};
    LineRates<Number> rates{least_top_rate * full_rate +
                            top_mode_rate(mean, tails, gas, full_rate)};
    for (int i = 0; i < n; ++i) {
      const Number factor = rates.top * -owner_.top_mode_[i];
      for (int c = 0; c < components; ++c) totals[i][c] = factor * top[c];
    }

    const Number lifting = barriers(in, mean, gas);
    rates.damps_all_modes = corner_ >= 0 || any_lane(value_of(lifting) > 0);
    if (!rates.damps_all_modes) return rates;
    rates.slope = full_rate * (lifting + in.corner_rates[0]);
    rates.high = full_rate * (lifting + in.corner_rates[1]);
    for (int c = 0; c < components; ++c) {
      damp_all_modes(
          rates, sum[c], [&](int i) { return in.states[i][c]; },
          [&](int i, const Number& loss) { totals[i][c] -= loss; });
    }
    return rates;
  }

  /// The same for one carried component, which has no say in the rates.
  template <class Number>
  [[nodiscard]] Values<Number> damp_carried(const LineRates<Number>& rates,
                                            const Values<Number>& values) const {
    Number sum = {};
    Number top = {};
    for (int i = 0; i < n; ++i) {
      sum += share(i) * values[i];
      top += owner_.top_coefficient_[i] * values[i];
    }
    Values<Number> totals;
    for (int i = 0; i < n; ++i) totals[i] = rates.top * -owner_.top_mode_[i] * top;
    if (rates.damps_all_modes) {
      damp_all_modes(
          rates, sum, [&](int i) { return values[i]; },
          [&](int i, const Number& loss) { totals[i] -= loss; });
    }
    return totals;
  }

  /// One component of a field along a line, and zeros beyond its end.
  [[nodiscard]] Values<Pack> read_component(const Field& field, int component, int line) const {
    Values<Pack> values = {};
    for (int i = 0; i < n; ++i)
      values[i] = field[batch][Index{component} * space_.nodes_per_cell() + node(line, i)];
    return values;
  }

  /// Adds the derivatives by a line's carried components, and by the volumes of their nodes.
  /// Returns the derivatives by the three rates.
  std::array<Pack, 3> pull_back_carried(int line, const LineRates<Dual<Pack>>& rates,
                                        StageAdjoint& stage) const {
    std::array<Pack, 3> by_rates = {};
    const MetricGradient& by_metrics = stage.sums.by_metrics();
    for (int c = components; c < state_.components(); ++c) {
      Values<Pack> seeds = {};
      for (int i = 0; i < n; ++i)
        seeds[i] = inverse_volume(node(line, i)) * stage.by_rate_of(c, batch, node(line, i));
      const auto totals_at = [&]<class Number>(const std::array<Number, 3>& own,
                                               const Values<Number>& values) {
        return damp_carried(LineRates<Number>{own[0], own[1], own[2], rates.damps_all_modes},
                            values);
      };
      const auto product = [&](const auto& own, const auto& values) {
        const auto totals = totals_at(own, values);
        Dual<Pack> sum = {};
        for (int i = 0; i < n; ++i) sum += totals[i] * seeds[i];
        return sum;
      };
      const std::array own = {rates.top.value, rates.slope.value, rates.high.value};
      const Values<Pack> values = read_component(state_, c, line);
      const auto [by_own, by_values] = gradient_of(product, own, values);
      add_to_node(by_rates.data(), 1, 0, 1.0, by_own);
      const Values<Pack> totals = totals_at(own, values);
      for (int i = 0; i < n; ++i) {
        stage.sums.add_to_component(batch, c, node(line, i), by_values[i]);
        if (!by_metrics) continue;
        by_metrics.add(batch, node(line, i), by_metrics.layout().volume(),
                       std::array{-totals[i] * seeds[i] * inverse_volume(node(line, i))});
      }
    }
    return by_rates;
  }

  /// Adds the derivatives of the product of one line's rates with the stage's adjoint. A steady
  /// adjoint calls this only a few times, so each input gets a tangent of its own.
  void pull_back(int line, StageAdjoint& stage, CornerRates::List& by_corners) const {
    States<Pack> seeds;
    for (int i = 0; i < n; ++i) {
      seeds[i] =
          scaled(inverse_volume(node(line, i)), stage.by_rate<components>(batch, node(line, i)));
    }
    DampedLine<Dual<Pack>, Dim> duals = read_dual(line);
    States<Dual<Pack>> totals;
    const std::array<Pack, 3> by_rates = pull_back_carried(line, damp(duals, totals), stage);
    const auto derivatives_by = [&]<std::size_t Count>(std::array<Dual<Pack>, Count>& inputs) {
      std::array<Pack, Count> derivatives = {};
      for (std::size_t k = 0; k < Count; ++k) {
        inputs[k].derivative = broadcast(1);
        const LineRates<Dual<Pack>> rates = damp(duals, totals);
        derivatives[k] =
            sum_of_products(by_rates, tangents_of(std::array{rates.top, rates.slope, rates.high}));
        for (int i = 0; i < n; ++i)
          derivatives[k] += sum_of_products(tangents_of(totals[i]), seeds[i]);
        inputs[k].derivative = Pack{};
      }
      return derivatives;
    };
    for (int i = 0; i < n; ++i)
      stage.sums.add_to_state(batch, node(line, i), derivatives_by(duals.states[i]));
    for (int i = 0; i < gas_count; ++i)
      stage.sums.add_to_gas(batch, node(line, i), derivatives_by(duals.gases[i].parameters));

    const MetricGradient& by_metrics = stage.sums.by_metrics();
    if (!by_metrics) return;
    if (corner_ >= 0)
      add_to_node(&by_corners[corner_][2 * axis], 1, 0, 1.0, derivatives_by(duals.corner_rates));
    const Vector<Pack, Dim> by_area = derivatives_by(duals.area);
    for (int i = 0; i < n; ++i) {
      const Index own = node(line, i);
      by_metrics.add(batch, own, by_metrics.layout().area_vector(axis), scaled(share(i), by_area));
      const Pack product = sum_of_products(totals[i], seeds[i]).value;
      by_metrics.add(batch, own, by_metrics.layout().volume(),
                     std::array{-product * inverse_volume(own)});
    }
  }

  const int batch;
  const int axis;
  const int n;          ///< The nodes on a line.
  const int count;      ///< The lines in a cell.
  const int gas_count;  ///< Those of DampedLine::gases that are set.

 private:
  /// Calls lose(i, the rate of loss at node i) for the slope and the higher modes of value_at(i).
  template <class Number>
  void damp_all_modes(const LineRates<Number>& rates, const Number& mean, const auto& value_at,
                      const auto& lose) const {
    const Basis& basis = space_.basis();
    // At degree 1, the nodes' quadrature is not exact for the square of a slope.
    const double inverse_norm = n == 2 ? 1 : 3;
    Number slope = {};
    for (int i = 0; i < n; ++i) slope += inverse_norm * share(i) * basis.nodes[i] * value_at(i);
    for (int i = 0; i < n; ++i) {
      const Number sloping = basis.nodes[i] * slope;
      lose(i, rates.slope * sloping + rates.high * (value_at(i) - mean - sloping));
    }
  }

  /// A gas with the nodes' mean gamma and mean cold energy, in which their mean state is
  /// admissible.
  template <class Number>
  [[nodiscard]] Gas<Number> gas_of_mean(const DampedLine<Number, Dim>& in,
                                        const Number& density) const {
    if (gas_count == 1) return in.gases.front();
    Number gamma = {};
    Number cold_energy = {};
    for (int i = 0; i < n; ++i) {
      gamma += share(i) * in.gases[i].gamma();
      cold_energy += share(i) * in.gases[i].cold_energy(in.states[i][density_component]);
    }
    return {{gamma, Number{}, cold_energy / density}};
  }

  template <class Number>
  [[nodiscard]] Number barriers(const DampedLine<Number, Dim>& in,
                                const FlowPoint<Number, Dim>& mean,
                                const Gas<Number>& mean_gas) const {
    const Number least_density = barrier_shares.density * mean.q[0];
    const Number least_heat = barrier_shares.heat * mean.heat(mean_gas);
    Number sum = {};
    for (int i = 0; i < n; ++i) {
      const Gas<Number>& gas = in.gases[std::min(i, gas_count - 1)];
      const Pack least_energy = value_of(least_heat) + value_of(gas.cold_energy(in.states[i][0]));
      Conserved<Pack, Dim> q;
      for (int c = 0; c < components; ++c) q[c] = value_of(in.states[i][c]);
      if (!any_lane(~is_above_floor<Dim>(q, value_of(least_density), least_energy))) continue;
      const FlowPoint<Number, Dim> point(in.states[i], gas);
      sum += barrier_at(point.q[0], least_density) + barrier_at(point.heat(gas), least_heat);
    }
    return sum;
  }

  const LineDamping& owner_;
  const Space& space_;
  const Field& state_;
  GasView gases_;
  int stride_;
  int corner_;  ///< The batch's index in a CornerRates::List, or -1.
};

LineDamping::LineDamping(const Case& setup, const Space& space)
    : gas_(broadcast(coefficients_of(setup).gas)),
      space_(&space),
      corners_(setup, space),
      top_coefficient_(coefficient_row(space.basis(), space.degree())),
      source_(Index{setup.state_components()} * space.nodes_per_cell()) {
  for (const double node : space.basis().nodes)
    top_mode_.push_back(std::legendre(space.degree(), node));
}

void LineDamping::for_lines_of(const Snapshot& flow, int batch, const auto& visit) const {
  with_dimension(*space_, [&](auto dimension) {
    for (int axis = 0; axis < dimension(); ++axis) {
      const Lines<dimension()> lines(*this, flow, batch, axis);
      for (int line = 0; line < lines.count; ++line) visit(lines, line);
    }
  });
}

void LineDamping::apply(Stage& stage) {
  stage.pass.before_batch.emplace_back([this, &stage](int batch) {
    std::ranges::fill(source_, Pack{});
    for_lines_of(stage.flow, batch, [&]<int Dim>(const Lines<Dim>& lines, int line) {
      typename Lines<Dim>::template States<Pack> totals;
      const LineRates<Pack> rates = lines.damp(lines.read(line), totals);
      for (int c = component_count(Dim); c < stage.flow.state->components(); ++c) {
        const auto own =
            lines.damp_carried(rates, lines.read_component(*stage.flow.state, c, line));
        for (int i = 0; i < lines.n; ++i) {
          const Index node = lines.node(line, i);
          source_[Index{c} * space_->nodes_per_cell() + node] +=
              space_->occupied(batch) * lines.inverse_volume(node) * own[i];
        }
      }
      for (int i = 0; i < lines.n; ++i) {
        const Index node = lines.node(line, i);
        add_to_node(source_.data(), space_->nodes_per_cell(), node,
                    space_->occupied(batch) * lines.inverse_volume(node), totals[i]);
      }
    });
  });
  stage.pass.add_source(FieldView<const Pack>{source_.data(), 0});
}

void LineDamping::tangent(const Snapshot& flow, StageTangent& stage) {
  const CornerRates::List rate_changes = corners_.tangent(stage.change.metrics);
  stage.pass.before_batch.emplace_back([this, &flow, &change = stage.change,
                                        rate_changes](int batch) {
    const Index nodes = space_->nodes_per_cell();
    const MetricView moves(*space_, change.metrics);
    const Gas<Pack> uniform_change = change.uniform_gas();
    const GasView gas_changes = view_of(uniform_change, change.gas);
    std::ranges::fill(source_, Pack{});
    for_lines_of(flow, batch, [&]<int Dim>(const Lines<Dim>& lines, int line) {
      DampedLine<Dual<Pack>, Dim> duals = lines.read_dual(line);
      for (int i = 0; i < lines.n; ++i) {
        const Index node = lines.node(line, i);
        for (int c = 0; c < component_count(Dim); ++c)
          duals.states[i][c].derivative = change.state[batch][c * nodes + node];
        for (int j = 0; change.metrics != nullptr && j < Dim; ++j)
          duals.area[j].derivative +=
              lines.share(i) * moves.area_vector<Dim>(batch, node, lines.axis)[j];
      }
      for (int i = 0; i < lines.gas_count; ++i) {
        const Gas<Pack> own = gas_changes.at(batch, lines.node(line, i));
        for (int k = 0; k < gas_parameter_count; ++k)
          duals.gases[i].parameters[k].derivative = own.parameters[k];
      }
      for (int band = 0; band < 2; ++band)
        duals.corner_rates[band].derivative = lines.rates_in(rate_changes)[band];
      typename Lines<Dim>::template States<Dual<Pack>> totals;
      const LineRates<Dual<Pack>> rates = lines.damp(duals, totals);
      const auto add = [&](int c, int i, const Dual<Pack>& total) {
        const Index node = lines.node(line, i);
        const Pack inverse = space_->occupied(batch) * lines.inverse_volume(node);
        const Pack growth =
            change.metrics != nullptr ? moves.volume(batch, node) * inverse : Pack{};
        source_[c * nodes + node] += inverse * (total.derivative - growth * total.value);
      };
      for (int i = 0; i < lines.n; ++i) {
        for (int c = 0; c < component_count(Dim); ++c) add(c, i, totals[i][c]);
      }
      for (int c = component_count(Dim); c < change.state.components(); ++c) {
        const auto own =
            lines.damp_carried(rates, with_tangents(lines.read_component(*flow.state, c, line),
                                                    lines.read_component(change.state, c, line)));
        for (int i = 0; i < lines.n; ++i) add(c, i, own[i]);
      }
    });
  });
  stage.pass.add_source(FieldView<const Pack>{source_.data(), 0});
}

void LineDamping::adjoint(const Snapshot& flow, StageAdjoint& stage) {
  const ScopedPhase phase(Phase::linearisation);
  CornerRates::List by_corners(corners_.values().size());
  for (int batch = 0; batch < space_->batch_count(); ++batch) {
    for_lines_of(flow, batch,
                 [&](const auto& lines, int line) { lines.pull_back(line, stage, by_corners); });
  }
  if (stage.sums.by_metrics()) corners_.pull_back(by_corners, stage.sums.by_metrics());
}

}  // namespace igrad
