#pragma once

#include "case/case.hpp"
#include "flow/hyperbolic/rusanov.hpp"
#include "physics/model.hpp"
#include "state/local_gas.hpp"

namespace igrad {

/// All that the boundary's term at one node depends on. The *other* state is the given one, or at
/// an outflow the mean.
template <class Number, int Dim>
struct BoundaryInputs {
  Conserved<Number, Dim> inner;
  /// An outflow uses this mean along the line of nodes, since the last node alone is unstable.
  Conserved<Number, Dim> mean;
  Conserved<Number, Dim> given;  ///< The prescribed state, in primitive variables.
  Number sigma;
  Gas<Number> gas;
  Gas<Number> other_gas;         ///< Not read if the gas is uniform.
  Axes<Number, Dim> areas = {};  ///< These two are the node's metric terms, under a map.
  Number volume = {};
};

template <int Dim>
BoundaryInputs<Dual<Pack>, Dim> paired(const BoundaryInputs<Pack, Dim>& a,
                                       const BoundaryInputs<Pack, Dim>& b) {
  return {with_tangents(a.inner, b.inner), with_tangents(a.mean, b.mean),
          with_tangents(a.given, b.given), {a.sigma, b.sigma},
          with_tangents(a.gas, b.gas),     with_tangents(a.other_gas, b.other_gas),
          with_tangents(a.areas, b.areas), {a.volume, b.volume}};
}

/// What follows the flux of the Euler equations in the boundary's term. The term of a carried mass
/// is  of_inner_mass s + of_other_mass s',  where s' is the other state's. That of a share of the
/// volume is  of_shares (s' - s).
template <int Dim>
struct BoundaryTermLayout {
  static constexpr int traction = component_count(Dim);
  static constexpr int force = traction + 1;
  static constexpr int of_shares = force + Dim;
  static constexpr int of_inner_mass = of_shares + 1;
  static constexpr int of_other_mass = of_shares + 2;
  static constexpr int size = of_shares + 3;
};

/// The term at a node of one condition, for any type of number.
template <int Dim>
class BoundaryNodeTerm {
  using Type = BoundaryCondition::Type;
  using Layout = BoundaryTermLayout<Dim>;

 public:
  /// The state that the Rusanov flux meets beyond the boundary.
  template <class Number>
  struct Outside {
    Conserved<Number, Dim> q;
    Gas<Number> gas;
    Number share;          ///< How much of its volume the other state's gas fills.
    Number other_density;  ///< The density with which that gas arrives.
  };

  BoundaryNodeTerm(const Case& setup, const BoundaryCondition& condition, const BoundaryFace& face,
                   const SpeedLimit<Dim>& limit, bool is_capped)
      : type_(condition.type),
        has_state_(!condition.state.empty()),
        splits_waves_(type_ != Type::outflow ? type_ == Type::far_field || type_ == Type::reservoir
                      : has_state_           ? setup.scheme.holds_exit_pressure
                                             : setup.steady.has_value()),
        holds_sigma_too_(setup.is_viscous()),
        is_uniform_(setup.has_uniform_gas()),
        carries_(setup.composition.count() > 0),
        is_mapped_(setup.map.has_value()),
        is_capped_(is_capped),
        axis_(face.axis()),
        sign_(face.sign()),
        limit_(limit) {}

  template <class Number>
  [[nodiscard]] std::array<Number, Layout::size> operator()(
      const BoundaryInputs<Number, Dim>& in) const {
    if (!is_mapped_) return term(in, axis_, BoxAxes());
    return term(in, in.areas[axis_], divided(in.areas, in.volume));
  }

  [[nodiscard]] Outside<Pack> outside(const BoundaryInputs<Pack, Dim>& in) const {
    return is_mapped_ ? outside(in, in.areas[axis_]) : outside(in, axis_);
  }

  [[nodiscard]] auto has_admissible_state(const BoundaryInputs<Pack, Dim>& in) const {
    if (!splits_waves_) {
      const Outside<Pack> outer = outside(in);
      return is_admissible(FlowPoint<Pack, Dim>(outer.q, outer.gas), outer.gas);
    }
    auto given = in.given;
    if (type_ == Type::outflow) given[0] = in.inner[0];
    const Gas<Pack>& gas = other_gas(in);
    return is_admissible(FlowPoint<Pack, Dim>(conserved_from(given, gas), gas), gas);
  }

  /// The inner sigma may be too much for a colder state outside.
  [[nodiscard]] bool caps_outside() const { return is_capped_ && type_ != Type::wall; }

 private:
  template <class Number>
  [[nodiscard]] const Gas<Number>& other_gas(const BoundaryInputs<Number, Dim>& in) const {
    return is_uniform_ ? in.gas : in.other_gas;
  }

  /// It is P + sigma that is uniform across a boundary layer, so an exit that held P alone would
  /// push the layer's slow gas back and forth. The exponential keeps the result admissible in a
  /// shock.
  template <class Number>
  [[nodiscard]] Number exit_pressure(const BoundaryInputs<Number, Dim>& in) const {
    if (!holds_sigma_too_) return in.given.back();
    const Number above_least = in.given.back() + in.gas.stiffness();
    return above_least * exp(-(in.sigma / above_least)) - in.gas.stiffness();
  }

  template <class Number>
  [[nodiscard, gnu::noinline, gnu::flatten]] Outside<Number> beyond_open_side(
      const BoundaryInputs<Number, Dim>& in, const Vector<Number, Dim>& normal) const {
    const FlowPoint<Number, Dim> inner(in.inner, in.gas);
    const Gas<Number>& other = other_gas(in);
    Conserved<Number, Dim> given = in.given;
    if (type_ == Type::reservoir) given = fed_from(in.given, other, inner, in.gas, normal);
    if (type_ == Type::outflow) {
      const FlowPoint<Number, Dim> mean(in.mean, other);
      given = has_state_ ? held_at(exit_pressure(in), inner, mean, in.gas, normal)
                         : primitives_of(mean);
    }
    const auto [primitives, share] = sending_in(given, other, inner, in.gas, normal);
    const Gas<Number> gas =
        is_uniform_ ? in.gas : mixed(in.gas, inner.q[0], other, given[0], share);
    const auto admissible = is_uniform_ ? inner.q : conserved_from(primitives_of(inner), gas);
    return {lifted_towards<Dim>(admissible, conserved_from(primitives, gas), gas), gas, share,
            given[0]};
  }

  template <class Number>
  [[nodiscard]] Outside<Number> outside(const BoundaryInputs<Number, Dim>& in,
                                        const auto& direction) const {
    if (type_ == Type::wall) return {mirrored(in.inner, direction), in.gas, Number{}, in.inner[0]};
    const Gas<Number>& gas = other_gas(in);
    const Number all = Number{} + 1.0;
    if (type_ == Type::inflow) return {conserved_from(in.given, gas), gas, all, in.given[0]};
    if (splits_waves_) return beyond_open_side(in, unit_vector<Number, Dim>(direction, sign_));
    if (!has_state_) return {in.mean, gas, all, in.mean[0]};
    return {
        leaving_at(in.given.back(), FlowPoint<Number, Dim>(in.mean, gas), gas, direction, sign_),
        gas, all, in.mean[0]};
  }

  template <class Number>
  [[nodiscard, gnu::noinline, gnu::flatten]] std::array<Number, Layout::size> term(
      const BoundaryInputs<Number, Dim>& in, const auto& direction, const auto& axes) const {
    using Trace = RusanovTrace<Dim>;
    const auto trace = [&](const FlowPoint<Number, Dim>& point, const Gas<Number>& gas,
                           const Number& sigma) {
      return Trace::of(
          point.q, point.flux(direction, sigma),
          is_capped_ ? point.wave_speed(direction, sigma, gas) : point.wave_speed(direction, gas));
    };
    const Outside<Number> beyond = outside(in, direction);
    const FlowPoint<Number, Dim> own(in.inner, in.gas);
    const FlowPoint<Number, Dim> other(beyond.q, beyond.gas);
    const auto inner = trace(own, in.gas, in.sigma);
    const auto outer =
        trace(other, beyond.gas,
              caps_outside() ? capped_sigma(other, in.sigma, beyond.gas, limit_, axes) : in.sigma);
    const auto correction = Trace::correction(inner, outer, sign_);
    std::array<Number, Layout::size> result = {};
    std::ranges::copy(correction, result.begin());
    constexpr int momentum = momentum_component(0);
    result[Layout::traction] = (part_along(&inner[Trace::flux + momentum], direction) +
                                sign_ * part_along(&correction[momentum], direction)) /
                               squared_length_of(direction);
    const auto per_area = 1.0 / length_of(direction);
    for (int i = 0; i < Dim; ++i)
      result[Layout::force + i] =
          (sign_ * inner[Trace::flux + momentum + i] + correction[momentum + i]) * per_area;
    if (!carries_) return result;

    // The correction of any scalar s is  of_outer s(outside) - of_inner s(inside).
    const Number speed = faster_of(inner[Trace::speed], outer[Trace::speed]);
    const Number of_outer = 0.5 * (sign_ * other.velocity_along(direction) - speed);
    const Number of_inner = 0.5 * (sign_ * own.velocity_along(direction) - speed);
    const Number rest = 1.0 - beyond.share;
    // Sound waves compress the blend of the two gases to the density outside.
    const Number of_blend =
        of_outer * other.q[0] / (rest * own.q[0] + beyond.share * beyond.other_density);
    result[Layout::of_shares] = of_outer * beyond.share;
    result[Layout::of_inner_mass] = of_blend * rest - of_inner;
    result[Layout::of_other_mass] = of_blend * beyond.share;
    if (type_ == Type::reservoir)
      result[Layout::of_other_mass] =
          result[Layout::of_other_mass] * beyond.other_density / in.given[0];
    return result;
  }

  Type type_;
  bool has_state_;
  bool splits_waves_;  ///< Whether sending_in() acts. An outflow without that is of first order.
  bool holds_sigma_too_;
  bool is_uniform_;
  bool carries_;
  bool is_mapped_;
  bool is_capped_;
  int axis_;
  double sign_;
  SpeedLimit<Dim> limit_;
};

}  // namespace igrad
