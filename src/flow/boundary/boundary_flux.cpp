#include "flow/boundary/boundary_flux.hpp"

#include "base/timer.hpp"
#include "case/boundary_map.hpp"
#include "flow/hyperbolic/hyperbolic_kernel.hpp"
#include "flow/stabilisation/sigma_cap.hpp"

namespace igrad {
namespace {

using Type = BoundaryCondition::Type;

/// All that the term at one node depends on.
template <class Number, int Dim>
struct BoundaryInputs {
  Conserved<Number, Dim> inner;
  /// An outflow uses this mean along the line of nodes, since the last node alone is unstable.
  Conserved<Number, Dim> mean;
  Conserved<Number, Dim> given;  ///< The prescribed state, in primitive variables.
  Number sigma;
  Gas<Number> gas;
  Axes<Number, Dim> areas = {};  ///< These two are the node's metric terms, under a map.
  Number volume = {};
};

template <int Dim>
BoundaryInputs<Dual<Pack>, Dim> paired(const BoundaryInputs<Pack, Dim>& a,
                                       const BoundaryInputs<Pack, Dim>& b) {
  return {with_tangents(a.inner, b.inner),
          with_tangents(a.mean, b.mean),
          with_tangents(a.given, b.given),
          {a.sigma, b.sigma},
          {with_tangents(a.gas.parameters, b.gas.parameters)},
          with_tangents(a.areas, b.areas),
          {a.volume, b.volume}};
}

}  // namespace

/// Computes the flux and its derivatives at the nodes of one BoundaryPart.
template <int Dim>
class BoundaryFlux::Face {
 public:
  static constexpr int components = component_count(Dim);
  using Inputs = BoundaryInputs<Pack, Dim>;

  Face(BoundaryFlux& owner, const BoundaryPart& own_part, const Snapshot& flow)
      : part(own_part),
        points(owner.evaluate(part, flow.time)),
        owner_(owner),
        flow_(flow),
        type_(part.condition->type),
        limit_(speed_limit_of<Dim>(flow)),
        is_mapped_(owner.space_->is_mapped()) {}

  [[nodiscard]] bool has_state() const { return !part.condition->state.empty(); }
  [[nodiscard]] Index node(int line, int along) const {
    return owner_.node_of(part.face, line, along);
  }
  [[nodiscard]] Index end(int line) const { return owner_.end_of(part.face, line); }

  /// Reads a node's inputs from the flow's fields, or their tangents from the tangent's fields.
  [[nodiscard]] Inputs read(int line, const Field& state, const Field* sigma, BatchRows& given,
                            const GasParameters<double>& gas, const MetricView* metrics) const {
    const Space& space = state.space();
    const Pack* cell = state[part.face.batch];
    Inputs inputs{read_node<components>(cell, space.nodes_per_cell(), end(line)),
                  {},
                  {},
                  view_or_zero(sigma)[part.face.batch][end(line)],
                  broadcast(gas)};
    for (int i = 0; type_ == Type::outflow && i < space.basis().size(); ++i) {
      add_to_node(inputs.mean.data(), 1, 0, space.basis().weights[i] / 2,
                  read_node<components>(cell, space.nodes_per_cell(), node(line, i)));
    }
    if (has_state()) inputs.given = read_node<components>(given.data(), owner_.lines_, line);
    if (metrics != nullptr) {
      inputs.areas = metrics->area_vectors<Dim>(part.face.batch, end(line));
      inputs.volume = metrics->volume(part.face.batch, end(line));
    }
    return inputs;
  }

  [[nodiscard]] Inputs read(int line) const {
    return read(line, *flow_.state, flow_.sigma_in_flux(), owner_.given_, owner_.gas_,
                is_mapped_ ? &owner_.space_->metrics() : nullptr);
  }

  [[nodiscard]] FlowPoint<Pack, Dim> outside(const Inputs& in) const {
    return is_mapped_ ? outside(in, in.areas[part.face.axis()]) : outside(in, part.face.axis());
  }

  [[nodiscard]] auto has_admissible_state(const Inputs& in) const {
    if (!splits_waves()) return is_admissible(outside(in), in.gas);
    auto given = in.given;
    if (type_ == Type::outflow) given[0] = in.inner[0];
    return is_admissible(FlowPoint<Pack, Dim>(conserved_from(given, in.gas), in.gas), in.gas);
  }

  /// The area vector out of the gas.
  [[nodiscard]] Vector<Pack, Dim> outward(int line, const Inputs& in) const {
    if (is_mapped_) return scaled(part.face.sign(), in.areas[part.face.axis()]);
    return scaled(owner_.space_->area(part.face.batch, end(line)),
                  unit_vector<Pack, Dim>(part.face.axis(), part.face.sign()));
  }

  /// The components of the flux, followed by the traction.
  template <class Number>
  [[nodiscard]] std::array<Number, components + 1> term(
      const BoundaryInputs<Number, Dim>& in) const {
    if (!is_mapped_) return term(in, part.face.axis(), BoxAxes());
    return term(in, in.areas[part.face.axis()], divided(in.areas, in.volume));
  }

  /// The derivatives of the term's product with a seed. Few nodes lie on the boundary, so each
  /// input that matters gets a tangent of its own.
  [[nodiscard]] Inputs pull_back(int line, const std::array<Pack, components + 1>& seed,
                                 bool by_gas, bool by_shape) const {
    const Inputs inputs = read(line);
    auto duals = paired(inputs, Inputs{});
    Inputs result = {};
    const auto vary = [&](Dual<Pack>& input, Pack& derivative) {
      input.derivative = broadcast(1);
      const Pack sum = sum_of_products(tangents_of(term(duals)), seed);
      derivative = part.lanes > 0 ? sum : Pack{};
      input.derivative = Pack{};
    };
    for (int c = 0; c < components; ++c) {
      vary(duals.inner[c], result.inner[c]);
      if (type_ == Type::outflow) vary(duals.mean[c], result.mean[c]);
      if (!has_state()) continue;
      const Expression& given = part.condition->state[c].at_nodes();
      if (!given.parameters().empty() || (by_shape && given.uses_mapped_position()))
        vary(duals.given[c], result.given[c]);
    }
    if (flow_.sigma != nullptr) vary(duals.sigma, result.sigma);
    for (int i = 0; by_gas && i < GasLaw::parameter_count; ++i)
      vary(duals.gas.parameters[i], result.gas.parameters[i]);
    if (!by_shape) return result;
    // The other metric terms act only through the cap.
    const bool is_capped = caps_outside() && any_lane(pushes_faster_than_sound(
                                                 outside(inputs), inputs.sigma, inputs.gas));
    for (int axis = 0; axis < Dim; ++axis) {
      for (int i = 0; (is_capped || axis == part.face.axis()) && i < Dim; ++i)
        vary(duals.areas[axis][i], result.areas[axis][i]);
    }
    if (is_capped) vary(duals.volume, result.volume);
    return result;
  }

  const BoundaryPart& part;
  const Points points;

 private:
  /// Whether the outer state comes from sending_in(). An outflow without that is of first order.
  [[nodiscard]] bool splits_waves() const {
    const Case& setup = *owner_.setup_;
    if (type_ != Type::outflow) return type_ == Type::far_field || type_ == Type::reservoir;
    return has_state() ? setup.scheme.holds_exit_pressure : setup.steady.has_value();
  }

  /// The inner sigma may be too much for a colder state outside.
  [[nodiscard]] bool caps_outside() const {
    return flow_.capped_sigma != nullptr && type_ != Type::wall;
  }

  template <class Number>
  [[nodiscard, gnu::noinline, gnu::flatten]] Conserved<Number, Dim> beyond_open_side(
      const BoundaryInputs<Number, Dim>& in, const Vector<Number, Dim>& normal) const {
    const FlowPoint<Number, Dim> inner(in.inner, in.gas);
    Conserved<Number, Dim> given = in.given;
    if (type_ == Type::reservoir) given = fed_from(in.given, inner, in.gas, normal);
    if (type_ == Type::outflow) {
      const FlowPoint<Number, Dim> mean(in.mean, in.gas);
      given =
          has_state() ? held_at(in.given.back(), inner, mean, in.gas, normal) : primitives_of(mean);
    }
    return sending_in(given, inner, in.gas, normal);
  }

  template <class Number>
  [[nodiscard]] FlowPoint<Number, Dim> outside(const BoundaryInputs<Number, Dim>& in,
                                               const auto& direction) const {
    if (type_ == Type::wall) return {mirrored(in.inner, direction), in.gas};
    if (type_ == Type::inflow) return {conserved_from(in.given, in.gas), in.gas};
    if (splits_waves())
      return {beyond_open_side(in, unit_vector<Number, Dim>(direction, part.face.sign())), in.gas};
    const FlowPoint<Number, Dim> mean(in.mean, in.gas);
    if (!has_state()) return mean;
    return {leaving_at(in.given.back(), mean, in.gas, direction, part.face.sign()), in.gas};
  }

  template <class Number>
  [[nodiscard, gnu::noinline, gnu::flatten]] std::array<Number, components + 1> term(
      const BoundaryInputs<Number, Dim>& in, const auto& direction, const auto& axes) const {
    const auto trace = [&](const FlowPoint<Number, Dim>& point, const Number& sigma) {
      return RusanovTrace<Dim>::of(point.q, point.flux(direction, sigma),
                                   flow_.capped_sigma != nullptr
                                       ? point.wave_speed(direction, sigma, in.gas)
                                       : point.wave_speed(direction, in.gas));
    };
    const FlowPoint<Number, Dim> outer = outside(in, direction);
    const Number outer_sigma =
        caps_outside() ? capped_sigma(outer, in.sigma, in.gas, limit_, axes) : in.sigma;
    const auto inner = trace({in.inner, in.gas}, in.sigma);
    const auto correction =
        RusanovTrace<Dim>::correction(inner, trace(outer, outer_sigma), part.face.sign());
    std::array<Number, components + 1> result;
    std::ranges::copy(correction, result.begin());
    constexpr int momentum = momentum_component(0);
    result.back() = (part_along(&inner[RusanovTrace<Dim>::flux + momentum], direction) +
                     part.face.sign() * part_along(&correction[momentum], direction)) /
                    squared_length_of(direction);
    return result;
  }

  BoundaryFlux& owner_;
  const Snapshot& flow_;
  Type type_;
  SpeedLimit<Dim> limit_;
  bool is_mapped_;
};

BoundaryFlux::BoundaryFlux(const Case& setup, const Space& space)
    : setup_(&setup),
      space_(&space),
      lines_(space.nodes_per_cell() / space.basis().size()),
      traction_count_(space.links().boundary.size() * lines_),
      gas_(coefficients_of(setup).gas),
      parts_(boundary_parts(setup, space)),
      positions_(lines_, 2 * space.dimension()),
      moves_(lines_, space.dimension()),
      given_(lines_, component_count(space.dimension())),
      derivatives_(lines_, component_count(space.dimension())),
      terms_(traction_count_ * component_count(space.dimension())) {
  for (const BoundaryPart& part : parts_) {
    if (!part.condition->state.empty())
      programs_.try_emplace(part.condition, at_nodes(part.condition->state));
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

Index BoundaryFlux::node_of(const BoundaryFace& face, int line, int along) const {
  const int n = space_->basis().size();
  const int stride = power(n, face.axis());
  return first_node_of(line, stride, n) + along * stride;
}

Index BoundaryFlux::end_of(const BoundaryFace& face, int line) const {
  return node_of(face, line, face.side() * space_->degree());
}

void BoundaryFlux::gather_positions(const BoundaryFace& face, const MetricView& metrics,
                                    std::span<double* const> rows,
                                    VariableArrays<const double>& variables) const {
  for (int axis = 0; axis < space_->dimension(); ++axis) {
    const Pack* all = metrics.row(face.batch, metrics.layout().position() + axis);
    for (int line = 0; line < lines_; ++line)
      reinterpret_cast<Pack*>(rows[axis])[line] = all[end_of(face, line)];
    variables[mapped_variable(axis)] = rows[axis];
  }
}

Points BoundaryFlux::evaluate(const BoundaryPart& part, double time) {
  Points points{.parameters = setup_->parameter_values,
                .time = time,
                .count = static_cast<std::size_t>(lines_) * lane_count};
  if (part.condition->state.empty()) return points;
  for (int axis = 0; axis < space_->dimension(); ++axis) {
    for (int line = 0; line < lines_; ++line) {
      positions_(axis, line) =
          space_->coordinate_in_batch(part.face.batch, axis, end_of(part.face, line));
    }
    points.variables[axis] = positions_.addresses()[axis];
  }
  if (space_->is_mapped()) {
    gather_positions(part.face, space_->metrics(),
                     positions_.addresses().subspan(space_->dimension()), points.variables);
  }
  programs_.at(part.condition).evaluate(points, given_.addresses());
  return points;
}

void BoundaryFlux::for_each_face(const Snapshot& flow, const auto& visit) {
  with_dimension(*space_, [&](auto dimension) {
    for (const BoundaryPart& part : parts_) visit(Face<dimension()>(*this, part, flow));
  });
}

void BoundaryFlux::store(const BoundaryPart& part, int line, const auto& values,
                         std::span<Pack> tractions) {
  const std::size_t components = values.size() - 1;
  for (std::size_t c = 0; c < components; ++c) {
    Pack& term = terms_[(part.number * components + c) * lines_ + line];
    term = part.lanes > 0 ? values[c] : term;
  }
  if (!tractions.empty())
    tractions[part.number * lines_ + line] += part.lanes > 0 ? values.back() : Pack{};
}

void BoundaryFlux::apply(Stage& stage) {
  const ScopedPhase phase(Phase::hyperbolic);
  if (stage.wants_tractions) stage.flow.tractions.resize(traction_count_);
  for_each_face(stage.flow, [&](const auto& face) {
    for (int line = 0; line < lines_; ++line) {
      const auto inputs = face.read(line);
      auto term = face.term(inputs);
      if (face.has_state()) {
        term[0] = face.has_admissible_state(inputs)
                      ? term[0]
                      : broadcast(std::numeric_limits<double>::quiet_NaN());
      }
      store(face.part, line, term, stage.flow.tractions);
    }
  });
  stage.pass.boundary_terms = terms_.data();
}

void BoundaryFlux::tangent(const Snapshot& flow, StageTangent& stage) {
  const ScopedPhase phase(Phase::linearisation);
  Tangent& change = stage.change;
  if (stage.wants_tractions) change.tractions.resize(traction_count_);
  const MetricView metric_tangents(*space_, change.metrics);
  const MetricView* metrics = change.metrics != nullptr ? &metric_tangents : nullptr;
  for_each_face(flow, [&](const auto& face) {
    if (face.has_state()) {
      VariableArrays<const double> moves = {};
      if (metrics != nullptr) gather_positions(face.part.face, *metrics, moves_.addresses(), moves);
      programs_.at(face.part.condition)
          .push_forward(face.points, change.direction.parameters, moves, derivatives_.addresses());
    }
    for (int line = 0; line < lines_; ++line) {
      const auto tangents =
          face.read(line, change.state, change.sigma, derivatives_, change.gas(), metrics);
      store(face.part, line, tangents_of(face.term(paired(face.read(line), tangents))),
            change.tractions);
    }
  });
  stage.pass.boundary_terms = terms_.data();
}

void BoundaryFlux::adjoint(const Snapshot& flow, StageAdjoint& stage) {
  const ScopedPhase phase(Phase::linearisation);
  const std::vector<double>& weights = space_->basis().weights;
  const bool varies_gas =
      !setup_->gamma.parameters().empty() || !setup_->p_inf.parameters().empty();
  Accumulator& sums = stage.sums;
  const MetricGradient& by_metrics = sums.by_metrics();
  for_each_face(flow, [&]<int Dim>(const Face<Dim>& face) {
    const int batch = face.part.face.batch;
    const double lift = space_->geometry(batch).scale[face.part.face.axis()] / weights[0];
    for (int line = 0; line < lines_; ++line) {
      const Index end = face.end(line);
      std::array<Pack, component_count(Dim) + 1> seed = {};
      const Pack per_volume =
          space_->is_mapped() ? space_->metrics().inverse_volume(batch, end) : broadcast(1);
      std::ranges::copy(scaled(-lift * per_volume, stage.by_rate<component_count(Dim)>(batch, end)),
                        seed.begin());
      if (!stage.by_tractions.empty())
        seed.back() = stage.by_tractions[face.part.number * lines_ + line];
      const auto by = face.pull_back(line, seed, varies_gas, static_cast<bool>(by_metrics));

      sums.add_to_state(batch, end, by.inner);
      for (int i = 0; face.part.condition->type == Type::outflow && i < std::ssize(weights); ++i)
        sums.add_to_state(batch, face.node(line, i), scaled(weights[i] / 2, by.mean));
      sums.add_to_sigma(batch, end, by.sigma);
      sums.add_to_gas(by.gas.parameters);
      write_node(derivatives_.data(), lines_, line, by.given);
      if (!by_metrics) continue;
      for (int axis = 0; axis < Dim; ++axis)
        by_metrics.add(batch, end, by_metrics.layout().area_vector(axis), by.areas[axis]);
      by_metrics.add(batch, end, by_metrics.layout().volume(), std::array{by.volume});
    }
    if (face.has_state()) pull_back_given(face.part, face.points, sums);
  });
}

void BoundaryFlux::pull_back_given(const BoundaryPart& part, const Points& points,
                                   Accumulator& sums) {
  const MetricGradient& by_metrics = sums.by_metrics();
  VariableArrays<double> by_variables = {};
  if (by_metrics) std::ranges::copy(moves_.addresses(), &by_variables[mapped_variable(0)]);
  programs_.at(part.condition)
      .pull_back(points, derivatives_.inputs(), sums.by_parameters(), by_variables);
  for (int axis = 0; by_metrics && axis < space_->dimension(); ++axis) {
    for (int line = 0; line < lines_; ++line) {
      by_metrics.add(part.face.batch, end_of(part.face, line),
                     by_metrics.layout().position() + axis, std::array{moves_(axis, line)});
    }
  }
}

StepLimit BoundaryFlux::step_limit(const Snapshot& flow) {
  Pack largest = {};
  for_each_face(flow, [&](const auto& face) {
    const Point scale = space_->geometry(face.part.face.batch).scale;
    for (int line = 0; face.has_state() && line < lines_; ++line) {
      const auto inputs = face.read(line);
      const auto outer = face.outside(inputs);
      Pack rate = {};
      for (int axis = 0; axis < std::ssize(inputs.areas); ++axis) {
        rate +=
            scale[axis] / 2 *
            (space_->is_mapped() ? outer.wave_speed(inputs.areas[axis], inputs.gas) / inputs.volume
                                 : outer.wave_speed(axis, inputs.gas));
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
    if (face.part.condition->type == Type::wall) return;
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
        visit(node);
      }
    }
  });
}

void BoundaryFlux::require_admissible(double time) {
  for (const BoundaryPart& part : parts_) {
    const Points points = evaluate(part, time);
    std::vector<double> state(part.condition->state.size());
    for (std::size_t point = 0; !state.empty() && point < points.count; ++point) {
      if (part.lanes[point % lane_count] == 0) continue;
      Point position = {};
      for (int axis = 0; axis < space_->dimension(); ++axis)
        position[axis] =
            points.variables[space_->is_mapped() ? mapped_variable(axis) : axis][point];
      for (std::size_t c = 0; c < state.size(); ++c) state[c] = given_.inputs()[c][point];
      igrad::require_admissible(*setup_, *part.condition, state, position, time);
    }
  }
}

}  // namespace igrad
