#include "flow/boundary/boundary_flux.hpp"

#include "base/timer.hpp"
#include "case/boundary_map.hpp"
#include "dg/kernels/shape.hpp"
#include "flow/boundary/boundary_node.hpp"
#include "flow/stabilisation/sigma_cap.hpp"

namespace igrad {
/// Computes the flux and its derivatives at the nodes of one BoundaryPart.
template <int Dim>
class BoundaryFlux::Face {
  using Type = BoundaryCondition::Type;

 public:
  static constexpr int components = component_count(Dim);
  using Inputs = BoundaryInputs<Pack, Dim>;
  using Layout = BoundaryTermLayout<Dim>;
  template <class Number>
  using Term = std::array<Number, Layout::size>;

  Face(BoundaryFlux& owner, const BoundaryPart& own_part, const Snapshot& flow)
      : part(own_part),
        points(has_state() ? owner.nodes_.on(part.face, flow.time) : Points()),
        term(*owner.setup_, *part.condition, part.face, speed_limit_of<Dim>(flow),
             flow.capped_sigma != nullptr),
        owner_(owner),
        setup_(*owner.setup_),
        flow_(flow),
        is_outflow_(part.condition->type == Type::outflow) {
    States& states = owner.states_;
    owner.gather(part, *flow.state, states);
    if (has_state()) given().program.evaluate(points, states.given.addresses());
    gas_ = owner.inner_gas_.in(states.inner.data());
    other_gas_ = is_outflow_ ? owner.mean_gas_.in(states.mean.data()) : given_gas_in(states);
  }

  [[nodiscard]] bool has_state() const { return !part.condition->state.empty(); }
  [[nodiscard]] Given& given() const { return owner_.givens_.at(part.condition); }
  [[nodiscard]] Index end(int line) const { return owner_.nodes_.end_of(part.face, line); }

  [[nodiscard]] Inputs read(int line) const {
    const Space& space = *owner_.space_;
    return read(line, owner_.states_, gas_, other_gas_, flow_.sigma_in_flux(),
                space.is_mapped() ? &space.metrics() : nullptr);
  }

  /// The area vector out of the gas.
  [[nodiscard]] Vector<Pack, Dim> outward(int line, const Inputs& in) const {
    if (setup_.map) return scaled(part.face.sign(), in.areas[part.face.axis()]);
    return scaled(owner_.space_->area(part.face.batch, end(line)),
                  unit_vector<Pack, Dim>(part.face.axis(), part.face.sign()));
  }

  void apply(std::span<Pack> loads) const {
    for (int line = 0; line < owner_.lines_; ++line) {
      const Inputs inputs = read(line);
      Term<Pack> own = term(inputs);
      if (has_state()) {
        own[0] = term.has_admissible_state(inputs)
                     ? own[0]
                     : broadcast(std::numeric_limits<double>::quiet_NaN());
      }
      store(line, own, loads, [&](int c) {
        return carried_term(c, own, owner_.states_.inner(c, line),
                            other_in(owner_.states_)(c, line));
      });
    }
  }

  /// The tangent of the given state must be in the owner's changes_.
  void tangent(Tangent& change, const MetricView* metrics) const {
    States& states = owner_.states_;
    States& changes = owner_.changes_;
    owner_.gather(part, change.state, changes);
    const GasView gas =
        owner_.inner_gas_.tangent(states.inner.data(), changes.inner.data(), change.direction);
    const GasView other_gas =
        is_outflow_
            ? owner_.mean_gas_.tangent(states.mean.data(), changes.mean.data(), change.direction)
            : given_gas_in(changes);
    for (int line = 0; line < owner_.lines_; ++line) {
      const auto own =
          term(paired(read(line), read(line, changes, gas, other_gas, change.sigma, metrics)));
      store(line, tangents_of(own), change.loads, [&](int c) {
        return carried_term(c, own, Dual{states.inner(c, line), changes.inner(c, line)},
                            Dual{other_in(states)(c, line), other_in(changes)(c, line)})
            .derivative;
      });
    }
  }

  /// Leaves the derivatives by the states in the owner's changes_.
  void adjoint(StageAdjoint& stage) const {
    States& changes = owner_.changes_;
    for (BatchRows* rows : {&changes.inner, &changes.mean, &changes.given})
      std::ranges::fill(rows->packs(), Pack{});
    for (int line = 0; line < owner_.lines_; ++line) pull_back_node(line, stage);
    ParameterVector& gradient = stage.sums.gradient();
    owner_.inner_gas_.pull_back(owner_.states_.inner.data(), changes.inner.data(), gradient);
    if (is_outflow_)
      owner_.mean_gas_.pull_back(owner_.states_.mean.data(), changes.mean.data(), gradient);
  }

  const BoundaryPart& part;
  const Points points;
  const BoundaryNodeTerm<Dim> term;

 private:
  [[nodiscard]] BatchRows& other_in(States& states) const {
    return is_outflow_ ? states.mean : has_state() ? states.given : states.inner;
  }
  [[nodiscard]] GasView given_gas_in(States& states) const {
    return {&states.given(setup_.state_components(), 0), owner_.lines_, -1};
  }

  /// Reads a node's inputs, or their tangents.
  [[nodiscard]] Inputs read(int line, const States& states, const GasView& gas,
                            const GasView& other_gas, const Field* sigma,
                            const MetricView* metrics) const {
    const auto in = [&](const BatchRows& rows, bool is_set) {
      return is_set ? read_node<components>(rows.data(), owner_.lines_, line)
                    : Conserved<Pack, Dim>{};
    };
    Inputs inputs{in(states.inner, true),
                  in(states.mean, is_outflow_),
                  in(states.given, has_state()),
                  view_or_zero(sigma)[part.face.batch][end(line)],
                  gas[line],
                  other_gas[line]};
    if (metrics != nullptr) {
      inputs.areas = metrics->area_vectors<Dim>(part.face.batch, end(line));
      inputs.volume = metrics->volume(part.face.batch, end(line));
    }
    return inputs;
  }

  template <class Number>
  [[nodiscard]] Number carried_term(int component, const Term<Number>& own, const Number& inner,
                                    const Number& other) const {
    if (setup_.composition.is_share(component - components))
      return own[Layout::of_shares] * (other - inner);
    return own[Layout::of_inner_mass] * inner + own[Layout::of_other_mass] * other;
  }

  /// Stores one node's flux, and adds its traction and force unless `loads` is empty.
  void store(int line, const Term<Pack>& own, std::span<Pack> loads, const auto& carried_at) const {
    const Index lines = owner_.lines_;
    const auto put = [&](Pack& target, Pack value) { target = part.lanes > 0 ? value : target; };
    for (Index c = 0; c < components; ++c)
      put(owner_.terms_[(Index{part.number} * components + c) * lines + line], own[c]);
    const int count = setup_.composition.count();
    for (int i = 0; i < count; ++i)
      put(owner_.carried_terms_[(Index{part.number} * count + i) * lines + line],
          carried_at(components + i));
    for (int k = 0; !loads.empty() && k <= Dim; ++k)
      loads[owner_.nodes_.first_load(part.number, line) + k] +=
          part.lanes > 0 ? own[Layout::traction + k] : Pack{};
  }

  void pull_back_node(int line, StageAdjoint& stage) const {
    const Space& space = *owner_.space_;
    const int batch = part.face.batch;
    const Index node = end(line);
    const Pack weight =
        -space.geometry(batch).scale[part.face.axis()] / space.basis().weights[0] *
        (space.is_mapped() ? space.metrics().inverse_volume(batch, node) : broadcast(1));
    Term<Pack> seed = {};
    std::ranges::copy(scaled(weight, stage.by_rate<components>(batch, node)), seed.begin());
    for (int k = 0; !stage.by_loads.empty() && k <= Dim; ++k)
      seed[Layout::traction + k] = stage.by_loads[owner_.nodes_.first_load(part.number, line) + k];
    if (setup_.composition.count() > 0) pull_back_carried(line, weight, stage, seed);

    const MetricGradient& by_metrics = stage.sums.by_metrics();
    const Inputs by = derivatives_at(line, seed, static_cast<bool>(by_metrics));
    States& changes = owner_.changes_;
    write_node(changes.inner.data(), owner_.lines_, line, by.inner);
    write_node(changes.mean.data(), owner_.lines_, line, by.mean);
    write_node(changes.given.data(), owner_.lines_, line, by.given);
    stage.sums.add_to_sigma(batch, node, by.sigma);
    owner_.inner_gas_.add_derivatives(line, by.gas.parameters);
    if (is_outflow_) {
      owner_.mean_gas_.add_derivatives(line, by.other_gas.parameters);
    } else {
      write_node(&changes.given(setup_.state_components(), 0), owner_.lines_, line,
                 by.other_gas.parameters);
    }
    if (!by_metrics) return;
    for (int axis = 0; axis < Dim; ++axis)
      by_metrics.add(batch, node, by_metrics.layout().area_vector(axis), by.areas[axis]);
    by_metrics.add(batch, node, by_metrics.layout().volume(), std::array{by.volume});
  }

  /// The transpose of carried_term(). `weight` turns a derivative by the rate into one by the term.
  void pull_back_carried(int line, Pack weight, const StageAdjoint& stage, Term<Pack>& seed) const {
    const Term<Pack> own = term(read(line));
    for (int c = components; c < setup_.state_components(); ++c) {
      const Pack by_term = weight * stage.by_rate_of(c, part.face.batch, end(line));
      const auto add = [&](Pack& sum, Pack slope) {
        sum += part.lanes > 0 ? by_term * slope : Pack{};
      };
      const Pack inner = owner_.states_.inner(c, line);
      const Pack other = other_in(owner_.states_)(c, line);
      const bool is_share = setup_.composition.is_share(c - components);
      add(owner_.changes_.inner(c, line),
          is_share ? -own[Layout::of_shares] : own[Layout::of_inner_mass]);
      add(other_in(owner_.changes_)(c, line),
          own[is_share ? Layout::of_shares : Layout::of_other_mass]);
      if (is_share) {
        add(seed[Layout::of_shares], other - inner);
      } else {
        add(seed[Layout::of_inner_mass], inner);
        add(seed[Layout::of_other_mass], other);
      }
    }
  }

  /// The derivatives of the term's product with a seed. Few nodes lie on the boundary, so each
  /// input that matters gets a tangent of its own.
  [[nodiscard]] Inputs derivatives_at(int line, const Term<Pack>& seed, bool by_shape) const {
    const Inputs inputs = read(line);
    auto duals = paired(inputs, Inputs{});
    Inputs result = {};
    const auto vary = [&](Dual<Pack>& input, Pack& derivative) {
      input.derivative = broadcast(1);
      const Pack sum = sum_of_products(tangents_of(term(duals)), seed);
      derivative = part.lanes > 0 ? sum : Pack{};
      input.derivative = Pack{};
    };
    const auto given_varies = [&](int row) {
      if (!has_state()) return false;
      const Expression& value = given().values[row];
      return !value.parameters().empty() || (by_shape && value.uses_mapped_position());
    };
    for (int c = 0; c < components; ++c) {
      vary(duals.inner[c], result.inner[c]);
      if (is_outflow_) vary(duals.mean[c], result.mean[c]);
      if (given_varies(c)) vary(duals.given[c], result.given[c]);
    }
    if (flow_.sigma != nullptr) vary(duals.sigma, result.sigma);
    const bool is_uniform = setup_.has_uniform_gas();
    for (int i = 0; setup_.gas_varies() && i < gas_parameter_count; ++i) {
      vary(duals.gas.parameters[i], result.gas.parameters[i]);
      if (!is_uniform && (is_outflow_ || given_varies(setup_.state_components() + i)))
        vary(duals.other_gas.parameters[i], result.other_gas.parameters[i]);
    }
    if (!by_shape) return result;
    // The other metric terms act only through the cap.
    const auto outer = term.outside(inputs);
    const bool is_capped = term.caps_outside() &&
                           any_lane(pushes_faster_than_sound(
                               FlowPoint<Pack, Dim>(outer.q, outer.gas), inputs.sigma, outer.gas));
    for (int axis = 0; axis < Dim; ++axis) {
      for (int i = 0; (is_capped || axis == part.face.axis()) && i < Dim; ++i)
        vary(duals.areas[axis][i], result.areas[axis][i]);
    }
    if (is_capped) vary(duals.volume, result.volume);
    return result;
  }

  BoundaryFlux& owner_;
  const Case& setup_;
  const Snapshot& flow_;
  bool is_outflow_;
  GasView gas_;
  GasView other_gas_;
};

BoundaryFlux::States::States(const Case& setup, int lines)
    : inner(lines, setup.state_components()),
      mean(lines, setup.state_components()),
      given(lines, setup.state_components() + gas_parameter_count) {}

BoundaryFlux::Given::Given(const Case& setup, const BoundaryCondition& condition)
    : values(outside_of(setup, condition, at_nodes(condition.state))), program(values) {}

BoundaryFlux::BoundaryFlux(const Case& setup, const Space& space)
    : setup_(&setup),
      space_(&space),
      nodes_(setup, space),
      lines_(nodes_.lines()),
      inner_gas_(setup, lines_),
      mean_gas_(setup, lines_),
      parts_(boundary_parts(setup, space)),
      states_(setup, lines_),
      changes_(setup, lines_),
      terms_(space.links().boundary.size() * lines_ * component_count(space.dimension())),
      carried_terms_(space.links().boundary.size() * lines_ * setup.composition.count()) {
  for (const BoundaryPart& part : parts_) {
    if (!part.condition->state.empty()) givens_.try_emplace(part.condition, setup, *part.condition);
  }
}

std::vector<Expression> BoundaryFlux::inputs(const Case& setup) {
  std::vector<Expression> states;
  for (const auto& side : setup.sides) {
    for (const BoundaryCondition& condition : side)
      states.insert(states.end(), condition.state.begin(), condition.state.end());
  }
  return states;
}

void BoundaryFlux::for_each_face(const Snapshot& flow, const auto& visit) {
  with_dimension(*space_, [&](auto dimension) {
    for (const BoundaryPart& part : parts_) visit(Face<dimension()>(*this, part, flow));
  });
}

void BoundaryFlux::gather(const BoundaryPart& part, const Field& field, States& states) const {
  const std::vector<double>& weights = space_->basis().weights;
  const bool is_outflow = part.condition->type == BoundaryCondition::Type::outflow;
  const Index stride = nodes_.node_of(part.face, 0, 1);
  for (int line = 0; line < lines_; ++line) {
    const Pack* values = field[part.face.batch] + nodes_.node_of(part.face, line, 0);
    for (int c = 0; c < field.components(); ++c, values += space_->nodes_per_cell()) {
      states.inner(c, line) = values[part.face.side() * space_->degree() * stride];
      if (!is_outflow) continue;
      Pack mean = {};
      for (Index i = 0; i < std::ssize(weights); ++i) mean += weights[i] / 2 * values[i * stride];
      states.mean(c, line) = mean;
    }
  }
}

void BoundaryFlux::scatter(const BoundaryPart& part, Accumulator& sums) {
  const std::vector<double>& weights = space_->basis().weights;
  const bool is_outflow = part.condition->type == BoundaryCondition::Type::outflow;
  for (int line = 0; line < lines_; ++line) {
    const Index end = nodes_.end_of(part.face, line);
    for (int c = 0; c < setup_->state_components(); ++c)
      sums.add_to_component(part.face.batch, c, end, changes_.inner(c, line));
    for (int i = 0; is_outflow && i < std::ssize(weights); ++i) {
      const Index node = nodes_.node_of(part.face, line, i);
      for (int c = 0; c < setup_->state_components(); ++c)
        sums.add_to_component(part.face.batch, c, node, weights[i] / 2 * changes_.mean(c, line));
    }
  }
}

void BoundaryFlux::apply(Stage& stage) {
  const ScopedPhase phase(Phase::hyperbolic);
  if (stage.wants_loads) stage.flow.loads.resize(nodes_.all_loads());
  for_each_face(stage.flow, [&](const auto& face) { face.apply(stage.flow.loads); });
  stage.pass.boundary_terms = terms_.data();
  stage.pass.carried_boundary_terms = carried_terms_.data();
}

void BoundaryFlux::tangent(const Snapshot& flow, StageTangent& stage) {
  const ScopedPhase phase(Phase::linearisation);
  Tangent& change = stage.change;
  if (stage.wants_loads) change.loads.resize(nodes_.all_loads());
  const MetricView metric_tangents(*space_, change.metrics);
  const MetricView* metrics = change.metrics != nullptr ? &metric_tangents : nullptr;
  for_each_face(flow, [&](const auto& face) {
    if (face.has_state()) {
      face.given().program.push_forward(face.points, change.direction.parameters,
                                        nodes_.moves(face.part.face, change.metrics),
                                        changes_.given.addresses());
    }
    face.tangent(change, metrics);
  });
  stage.pass.boundary_terms = terms_.data();
  stage.pass.carried_boundary_terms = carried_terms_.data();
}

void BoundaryFlux::adjoint(const Snapshot& flow, StageAdjoint& stage) {
  const ScopedPhase phase(Phase::linearisation);
  for_each_face(flow, [&](const auto& face) {
    face.adjoint(stage);
    scatter(face.part, stage.sums);
    if (face.has_state())
      nodes_.pull_back(face.given().program, face.part.face, face.points, changes_.given.inputs(),
                       stage.sums);
  });
}

StepLimit BoundaryFlux::step_limit(const Snapshot& flow) {
  Pack largest = {};
  for_each_face(flow, [&]<int Dim>(const Face<Dim>& face) {
    const Point scale = space_->geometry(face.part.face.batch).scale;
    for (int line = 0; face.has_state() && line < lines_; ++line) {
      const auto inputs = face.read(line);
      const auto beyond = face.term.outside(inputs);
      const FlowPoint<Pack, Dim> outer(beyond.q, beyond.gas);
      Pack rate = {};
      for (int axis = 0; axis < std::ssize(inputs.areas); ++axis) {
        rate +=
            scale[axis] / 2 *
            (space_->is_mapped() ? outer.wave_speed(inputs.areas[axis], beyond.gas) / inputs.volume
                                 : outer.wave_speed(axis, beyond.gas));
      }
      largest = face.part.lanes > 0 ? max(rate, largest) : largest;
    }
  });
  return {.crossing_rate = max_of_lanes(largest)};
}

void BoundaryFlux::for_each_open_node(const Snapshot& flow,
                                      const std::function<void(const OpenNode&)>& visit) {
  for_each_face(flow, [&]<int Dim>(const Face<Dim>& face) {
    const BoundaryFace& side = face.part.face;
    if (face.part.condition->type == BoundaryCondition::Type::wall) return;
    const double lift =
        space_->geometry(side.batch).scale[side.axis()] / space_->basis().weights[0];
    for (int line = 0; line < lines_; ++line) {
      const auto inputs = face.read(line);
      const auto inner = primitives_of(FlowPoint<Pack, Dim>(inputs.inner, inputs.gas));
      const auto area =
          scaled(lift * space_->mass(side.batch, face.end(line)), face.outward(line, inputs));
      for (int lane = 0; lane < lane_count; ++lane) {
        if (face.part.lanes[lane] == 0) continue;
        OpenNode node{face.part.condition, space_->batching().cells[side.batch][lane],
                      static_cast<int>(face.end(line))};
        for (int axis = 0; axis < Dim; ++axis) node.area[axis] = area[axis][lane];
        for (int c = 0; c < component_count(Dim); ++c) {
          node.inner[padded_component(c, Dim)] = inner[c][lane];
          node.given[padded_component(c, Dim)] = inputs.given[c][lane];
        }
        for (int i = 0; i < gas_parameter_count; ++i) {
          node.gas.parameters[i] = inputs.gas.parameters[i][lane];
          node.given_gas.parameters[i] = inputs.other_gas.parameters[i][lane];
        }
        visit(node);
      }
    }
  });
}

void BoundaryFlux::require_admissible(double time) {
  for (const BoundaryPart& part : parts_) {
    if (part.condition->state.empty()) continue;
    const Points points = nodes_.on(part.face, time);
    std::vector<double> state(part.condition->state.size());
    Program(at_nodes(part.condition->state))
        .evaluate(points, states_.given.addresses().first(state.size()));
    for (std::size_t point = 0; point < points.count; ++point) {
      if (part.lanes[point % lane_count] == 0) continue;
      Point position = {};
      for (int axis = 0; axis < space_->dimension(); ++axis)
        position[axis] =
            points.variables[space_->is_mapped() ? mapped_variable(axis) : axis][point];
      for (std::size_t c = 0; c < state.size(); ++c) state[c] = states_.given.inputs()[c][point];
      igrad::require_admissible(*setup_, *part.condition, state, position, time);
    }
  }
}

}  // namespace igrad
