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
};

template <int Dim>
BoundaryInputs<Dual<Pack>, Dim> paired(const BoundaryInputs<Pack, Dim>& a,
                                       const BoundaryInputs<Pack, Dim>& b) {
  return {with_tangents(a.inner, b.inner),
          with_tangents(a.mean, b.mean),
          with_tangents(a.given, b.given),
          {a.sigma, b.sigma},
          {with_tangents(a.gas.parameters, b.gas.parameters)}};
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
        limit_(speed_limit_of<Dim>(flow)) {}

  [[nodiscard]] bool has_state() const { return !part.condition->state.empty(); }
  [[nodiscard]] Index node(int line, int along) const {
    return owner_.node_of(part.face, line, along);
  }
  [[nodiscard]] Index end(int line) const {
    return node(line, part.face.side() * owner_.space_->degree());
  }

  /// Reads a node's inputs from the flow's fields, or their tangents from the tangent's fields.
  [[nodiscard]] Inputs read(int line, const Field& state, const Field* sigma, BatchRows& given,
                            const GasParameters<double>& gas) const {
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
    return inputs;
  }

  [[nodiscard]] Inputs read(int line) const {
    return read(line, *flow_.state, flow_.sigma_in_flux(), owner_.given_, owner_.gas_);
  }

  template <class Number>
  [[nodiscard]] FlowPoint<Number, Dim> outside(const BoundaryInputs<Number, Dim>& in) const {
    if (type_ == Type::wall) return {mirrored(in.inner, part.face.axis()), in.gas};
    if (type_ == Type::inflow) return {conserved_from(in.given, in.gas), in.gas};
    const FlowPoint<Number, Dim> mean(in.mean, in.gas);
    if (!has_state()) return mean;
    return {leaving_at(in.given.back(), mean, in.gas, part.face.axis(), part.face.sign()), in.gas};
  }

  /// The components of the flux, followed by the traction.
  template <class Number>
  [[gnu::noinline, gnu::flatten]] std::array<Number, components + 1> term(
      const BoundaryInputs<Number, Dim>& in) const {
    const int axis = part.face.axis();
    const bool is_capped = flow_.capped_sigma != nullptr;
    const auto trace = [&](const FlowPoint<Number, Dim>& point, const Number& sigma) {
      return RusanovTrace<Dim>::of(
          point.q, point.flux(axis, sigma),
          is_capped ? point.wave_speed(axis, sigma, in.gas) : point.wave_speed(axis, in.gas));
    };
    const FlowPoint<Number, Dim> outer = outside(in);
    // The inner sigma may be too much for a colder state outside.
    const Number outer_sigma =
        is_capped && type_ != Type::wall ? capped_sigma(outer, in.sigma, in.gas, limit_) : in.sigma;
    const auto inner = trace({in.inner, in.gas}, in.sigma);
    const auto correction =
        RusanovTrace<Dim>::correction(inner, trace(outer, outer_sigma), part.face.sign());
    std::array<Number, components + 1> result;
    std::ranges::copy(correction, result.begin());
    const int normal = momentum_component(axis);
    result.back() = inner[RusanovTrace<Dim>::flux + normal] + part.face.sign() * correction[normal];
    return result;
  }

  /// The derivatives of the term's product with a seed. Few nodes lie on the boundary, so each
  /// input that matters gets a tangent of its own.
  [[nodiscard]] Inputs pull_back(int line, const std::array<Pack, components + 1>& seed,
                                 bool by_given, bool by_gas) const {
    auto duals = paired(read(line), Inputs{});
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
      if (by_given && !part.condition->state[c].parameters().empty())
        vary(duals.given[c], result.given[c]);
    }
    if (flow_.sigma != nullptr) vary(duals.sigma, result.sigma);
    for (int i = 0; by_gas && i < GasLaw::parameter_count; ++i)
      vary(duals.gas.parameters[i], result.gas.parameters[i]);
    return result;
  }

  const BoundaryPart& part;
  const Points points;

 private:
  BoundaryFlux& owner_;
  const Snapshot& flow_;
  Type type_;
  SpeedLimit<Dim> limit_;
};

BoundaryFlux::BoundaryFlux(const Case& setup, const Space& space)
    : setup_(&setup),
      space_(&space),
      lines_(space.nodes_per_cell() / space.basis().size()),
      traction_count_(space.links().boundary.size() * lines_),
      gas_(coefficients_of(setup).gas),
      parts_(boundary_parts(setup, space)),
      positions_(lines_, space.dimension()),
      given_(lines_, component_count(space.dimension())),
      derivatives_(lines_, component_count(space.dimension())),
      terms_(traction_count_ * component_count(space.dimension())) {
  for (const BoundaryPart& part : parts_) {
    if (!part.condition->state.empty())
      programs_.try_emplace(part.condition, part.condition->state);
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

Points BoundaryFlux::evaluate(const BoundaryPart& part, double time) {
  Points points{.parameters = setup_->parameter_values,
                .time = time,
                .count = static_cast<std::size_t>(lines_) * lane_count};
  if (part.condition->state.empty()) return points;
  for (int axis = 0; axis < space_->dimension(); ++axis) {
    for (int line = 0; line < lines_; ++line) {
      positions_(axis, line) = space_->coordinate_in_batch(
          part.face.batch, axis, node_of(part.face, line, part.face.side() * space_->degree()));
    }
    points.variables[axis] = positions_.addresses()[axis];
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
        term[0] = is_admissible(face.outside(inputs), inputs.gas)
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
  for_each_face(flow, [&](const auto& face) {
    if (face.has_state())
      programs_.at(face.part.condition)
          .push_forward(face.points, change.direction.parameters, {}, derivatives_.addresses());
    for (int line = 0; line < lines_; ++line) {
      const auto tangents = face.read(line, change.state, change.sigma, derivatives_, change.gas());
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
  for_each_face(flow, [&]<int Dim>(const Face<Dim>& face) {
    const int batch = face.part.face.batch;
    const double lift = space_->geometry(batch).scale[face.part.face.axis()] / weights[0];
    for (int line = 0; line < lines_; ++line) {
      const Index end = face.end(line);
      std::array<Pack, component_count(Dim) + 1> seed = {};
      std::ranges::copy(scaled(-lift, stage.by_rate<component_count(Dim)>(batch, end)),
                        seed.begin());
      if (!stage.by_tractions.empty())
        seed.back() = stage.by_tractions[face.part.number * lines_ + line];
      const auto by = face.pull_back(line, seed, face.has_state(), varies_gas);

      sums.add_to_state(batch, end, by.inner);
      for (int i = 0; face.part.condition->type == Type::outflow && i < std::ssize(weights); ++i)
        sums.add_to_state(batch, face.node(line, i), scaled(weights[i] / 2, by.mean));
      sums.add_to_sigma(batch, end, by.sigma);
      sums.add_to_gas(by.gas.parameters);
      write_node(derivatives_.data(), lines_, line, by.given);
    }
    if (face.has_state())
      programs_.at(face.part.condition)
          .pull_back(face.points, derivatives_.inputs(), sums.by_parameters(), {});
  });
}

StepLimit BoundaryFlux::step_limit(const Snapshot& flow) {
  Pack largest = {};
  for_each_face(flow, [&](const auto& face) {
    const Point scale = space_->geometry(face.part.face.batch).scale;
    for (int line = 0; face.has_state() && line < lines_; ++line) {
      const auto inputs = face.read(line);
      const auto outer = face.outside(inputs);
      Pack rate = {};
      for (int axis = 0; axis < space_->dimension(); ++axis)
        rate += scale[axis] / 2 * outer.wave_speed(axis, inputs.gas);
      largest = face.part.lanes > 0 ? max(rate, largest) : largest;
    }
  });
  return {.crossing_rate = max_of_lanes(largest)};
}

void BoundaryFlux::require_admissible(double time) {
  for (const BoundaryPart& part : parts_) {
    const Points points = evaluate(part, time);
    std::vector<double> state(part.condition->state.size());
    for (std::size_t point = 0; !state.empty() && point < points.count; ++point) {
      if (part.lanes[point % lane_count] == 0) continue;
      Point position = {};
      for (int axis = 0; axis < space_->dimension(); ++axis)
        position[axis] = points.variables[axis][point];
      for (std::size_t c = 0; c < state.size(); ++c) state[c] = given_.inputs()[c][point];
      igrad::require_admissible(*setup_, *part.condition, state, position, time);
    }
  }
}

}  // namespace igrad
