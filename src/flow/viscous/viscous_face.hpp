#pragma once

#include "case/case.hpp"
#include "dg/space.hpp"
#include "physics/direction.hpp"
#include "physics/viscous.hpp"

namespace igrad {

/// The viscous conditions at a node of the boundary, for any type of number. Each of the Diffused
/// values is either held there, or has its flux set. `given` is what the condition prescribes.
template <int Dim>
class ViscousFace {
  using Type = BoundaryCondition::Type;

 public:
  /// The rates of momentum and energy at the node, times its volume, followed by the loads.
  template <class Number>
  using Result = std::array<Number, Dim + 1 + load_count>;

  ViscousFace(const Space& space, const BoundaryFace& face, const BoundaryCondition& condition,
              double hoop_count)
      : is_wall_(condition.type == Type::wall),
        holds_velocity_(condition.is_no_slip() || condition.type == Type::inflow),
        holds_temperature_(condition.type == Type::inflow ||
                           std::ssize(condition.wall_values) > Dim),
        axis_(face.axis()),
        sign_(face.sign()),
        lift_(space.geometry(face.batch).scale[axis_] / space.basis().weights[0]),
        hoop_count_(hoop_count) {}

  template <class Number>
  [[nodiscard]] Vector<Number, Dim> area_vector(const NodeShape<Number, Dim>& shape) const {
    Vector<Number, Dim> area;
    std::copy_n(&shape[axis_ * Dim], Dim, area.begin());
    return area;
  }

  /// The values on the boundary.
  template <class Number>
  [[nodiscard]] Diffused<Number, Dim> held(const Fluid<Number, Dim>& fluid,
                                           const Diffused<Number, Dim>& given,
                                           const NodeShape<Number, Dim>& shape) const {
    Diffused<Number, Dim> values;
    for (int k = 0; k <= Dim; ++k)
      values[k] = (k < Dim ? holds_velocity_ : holds_temperature_) ? given[k] : fluid[k];
    if (!is_wall_) return values;
    const Vector<Number, Dim> area = area_vector(shape);
    const Number through = part_along(values.data(), area) / squared_length_of(area);
    for (int i = 0; i < Dim; ++i) values[i] -= through * area[i];
    return values;
  }

  /// What the boundary adds to the node's derivatives along the face's axis.
  template <class Number>
  [[nodiscard]] Diffused<Number, Dim> lifted(const Fluid<Number, Dim>& fluid,
                                             const Diffused<Number, Dim>& given,
                                             const NodeShape<Number, Dim>& shape) const {
    Diffused<Number, Dim> jumps = held(fluid, given, shape);
    for (int k = 0; k <= Dim; ++k) jumps[k] = (jumps[k] - fluid[k]) * (sign_ * lift_);
    return jumps;
  }

  /// `slopes` include what lifted() adds.
  template <class Number>
  [[nodiscard, gnu::noinline, gnu::flatten]] Result<Number> flux(
      const Slopes<Number, Dim>& slopes, const Fluid<Number, Dim>& fluid,
      const Diffused<Number, Dim>& given, const NodeShape<Number, Dim>& shape) const {
    using Law = ViscousLaw<Number, Dim>;
    const Vector<Number, Dim> area = area_vector(shape);
    const Vector<Number, Dim> normal = unit_vector<Number, Dim>(area, sign_);
    const auto outward = [&](const Slopes<Number, Dim>& tensor) {
      Diffused<Number, Dim> parts = {};
      for (int i = 0; i < Dim * Law::count; ++i)
        parts[i % Law::count] += normal[i / Law::count] * tensor[i];
      return parts;
    };
    auto gradient = Law::gradient_of(slopes, fluid, shape);
    if (!is_wall_ && !holds_velocity_) {
      // Nothing changes across an open side. Shear along it remains, so a boundary layer can leave.
      const Diffused<Number, Dim> across = outward(gradient.slopes);
      for (int i = 0; i < Dim * Law::count; ++i)
        gradient.slopes[i] -= normal[i / Law::count] * across[i % Law::count];
    }
    Diffused<Number, Dim> flux = outward(Law{hoop_count_}.strain_of(gradient).fluxes);
    const Diffused<Number, Dim> values = held(fluid, given, shape);
    const Number lifted_area = lift_ * length_of(area);
    const Number per_width = lifted_area / shape[Law::volume];
    for (int k = 0; k <= Dim; ++k) {
      if (holds_velocity_) flux[k] += penalty * per_width * (values[k] - fluid[k]);
      flux[k] = flux[k] * fluid[k < Dim ? Law::viscosity : Law::conductivity];
    }
    const Number pull = part_along(flux.data(), normal);
    for (int i = 0; is_wall_ && !holds_velocity_ && i < Dim; ++i) flux[i] = pull * normal[i];
    if (!holds_temperature_) flux[Law::temperature] = Number{};

    Result<Number> result = {};
    Number* loads = &result[Law::count];
    loads[load_of(Variable::traction)] = -pull;
    loads[load_of(Variable::heat_flux)] = -flux[Law::temperature];
    for (int i = 0; i < Dim; ++i) {
      loads[load_of(Variable::force_x) + i] = -flux[i];
      result[i] = lifted_area * flux[i];
    }
    result[Law::energy] =
        lifted_area * (flux[Law::temperature] + part_along(flux.data(), velocity_in(values)));
    return result;
  }

  /// How much the force and the heat flux change if the node's velocity changes by about the speed
  /// of sound, and its temperature by its own size.
  [[nodiscard]] std::array<Pack, 2> responses(const Fluid<Pack, Dim>& fluid,
                                              const NodeShape<Pack, Dim>& shape) const {
    using Law = ViscousLaw<Pack, Dim>;
    const Pack per_width = lift_ * length_of(area_vector(shape)) / shape[Law::volume];
    const Pack conducted = abs(fluid[Law::conductivity] * fluid[Law::temperature]);
    return {per_width * sqrt(abs(fluid[Law::viscosity]) * conducted), per_width * conducted};
  }

 private:
  /// Without a penalty, the top mode would be free of the held values. This one is small enough to
  /// leave the time step nearly as it is.
  static constexpr double penalty = 0.1;

  template <class Number>
  static Vector<Number, Dim> velocity_in(const Diffused<Number, Dim>& values) {
    Vector<Number, Dim> velocity;
    std::copy_n(values.begin(), Dim, velocity.begin());
    return velocity;
  }

  bool is_wall_;
  bool holds_velocity_;
  bool holds_temperature_;
  int axis_;
  double sign_;
  double lift_;  ///< The inverse of the width in the box that the node stands for.
  double hoop_count_;
};

}  // namespace igrad
