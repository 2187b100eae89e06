#pragma once

#include <type_traits>

#include "base/dual.hpp"
#include "physics/layout.hpp"

// The viscous stress and the conduction of heat at one point. See docs/method.md. Everything is a
// flat array, so that the helpers for tangents and gradients apply to it.

namespace igrad {

/// The velocity and the temperature, or the fluxes or rates of momentum and energy.
template <class Number, int Dim>
using Diffused = std::array<Number, Dim + 1>;

/// The Diffused values, followed by the viscosity and the conductivity.
template <class Number, int Dim>
using Fluid = std::array<Number, Dim + 3>;

/// Diffused values for one direction after another: their derivatives, or their fluxes.
template <class Number, int Dim>
using Slopes = std::array<Number, Dim*(Dim + 1)>;

/// A node's area vectors, its volume and the slope of its area, as MetricLayout defines them.
template <class Number, int Dim>
using NodeShape = std::array<Number, Dim * Dim + 1 + Dim>;

/// Takes the place of a NodeShape on a Cartesian mesh without a symmetry.
struct PlainShape {};

template <class Number, int Dim>
struct ViscousLaw {
  static constexpr int count = Dim + 1;
  static constexpr int temperature = Dim;
  static constexpr int energy = Dim;
  static constexpr int viscosity = Dim + 1;
  static constexpr int conductivity = Dim + 2;
  static constexpr int volume = Dim * Dim;
  static constexpr int area_slope = volume + 1;

  using Tensor = Slopes<Number, Dim>;
  using Shape = NodeShape<Number, Dim>;

  /// The derivatives along x, y and z, and what a symmetry or a duct adds to div u.
  struct Gradient {
    Tensor slopes;
    Number spreading = {};
  };
  /// The fluxes along x, y and z, and the stress around the axis of a symmetry or a duct.
  struct Stress {
    Tensor fluxes;
    Number hoop = {};
  };

  /// A plain copy of so large an array would go through memory.
  static Tensor copy_of(const Tensor& tensor) {
    Tensor copy;
#pragma GCC unroll 12
    for (int i = 0; i < Dim * count; ++i) copy[i] = tensor[i];
    return copy;
  }

  /// The sum over the box's axes of each one's area vector times its part of the tensor.
  static Tensor out_of_box(const Tensor& in_box, const Shape& shape) {
    Tensor result = {};
    for (int axis = 0; axis < Dim; ++axis) {
      for (int j = 0; j < Dim; ++j) {
        for (int k = 0; k < count; ++k)
          result[j * count + k] += shape[axis * Dim + j] * in_box[axis * count + k];
      }
    }
    return result;
  }
  static Tensor out_of_box(const Tensor& in_box, PlainShape /*shape*/) { return copy_of(in_box); }

  /// The transpose of out_of_box(), which gives the fluxes through the area vectors.
  static Tensor into_box(const Tensor& physical, const Shape& shape) {
    Tensor result = {};
    for (int axis = 0; axis < Dim; ++axis) {
      for (int j = 0; j < Dim; ++j) {
        for (int k = 0; k < count; ++k)
          result[axis * count + k] += shape[axis * Dim + j] * physical[j * count + k];
      }
    }
    return result;
  }
  static Tensor into_box(const Tensor& physical, PlainShape /*shape*/) { return copy_of(physical); }

  /// The product of the area's slope with the vector that `values` begins with.
  static Number along_area_slope(const auto& values, const Shape& shape) {
    Number sum = {};
    for (int i = 0; i < Dim; ++i) sum += values[i] * shape[area_slope + i];
    return sum;
  }
  static Number along_area_slope(const auto& /*values*/, PlainShape /*shape*/) { return Number{}; }

  static Gradient gradient_of(const Tensor& in_box, const Fluid<Number, Dim>& fluid,
                              const Shape& shape) {
    const Number inverse = 1.0 / shape[volume];
    Gradient gradient = {out_of_box(in_box, shape), along_area_slope(fluid, shape) * inverse};
    for (Number& entry : gradient.slopes) entry = entry * inverse;
    return gradient;
  }
  static Gradient gradient_of(const Tensor& in_box, const Fluid<Number, Dim>& /*fluid*/,
                              PlainShape /*shape*/) {
    return {copy_of(in_box)};
  }

  /// The stress over the viscosity, under Stokes's hypothesis. The temperature's slopes stay as
  /// they are. This map is its own transpose.
  [[nodiscard]] Stress strain_of(const Gradient& gradient) const {
    const Tensor& slopes = gradient.slopes;
    Number shrinking = gradient.spreading;
    for (int i = 0; i < Dim; ++i) shrinking += slopes[i * count + i];
    shrinking = shrinking * (-2.0 / 3);
    Stress strain = {copy_of(slopes), gradient.spreading * (2.0 / hoop_count) + shrinking};
    for (int j = 0; j < Dim; ++j) {
      for (int i = 0; i < Dim; ++i) strain.fluxes[j * count + i] += slopes[i * count + j];
      strain.fluxes[j * count + j] += shrinking;
    }
    return strain;
  }

  /// The stress, and as the flux of energy its work plus the conducted heat. These fluxes run up
  /// the gradients, so their divergence is added to the rate.
  static Stress stress_from(const Stress& strain, const Fluid<Number, Dim>& fluid) {
    Stress stress = {copy_of(strain.fluxes), fluid[viscosity] * strain.hoop};
    for (int j = 0; j < Dim; ++j) {
      Number* flux = &stress.fluxes[j * count];
      flux[energy] = fluid[conductivity] * flux[temperature];
      for (int i = 0; i < Dim; ++i) {
        flux[i] = fluid[viscosity] * flux[i];
        flux[energy] += fluid[i] * flux[i];
      }
    }
    return stress;
  }

  /// The directions around the axis among which Gradient::spreading is shared.
  double hoop_count = 2;
};

/// The derivatives of a node's share in the product of the viscous rate with an adjoint:
///   -(the sum over the axes of  slopes of the tests . fluxes  +  tests . hoop force),
/// where the tests are the adjoint over the node's volume.
template <class Number, int Dim, class AnyShape>
struct ViscousAdjoint {
  using Law = ViscousLaw<Number, Dim>;
  static constexpr int count = Law::count;

  /// The derivatives by the shape are found only if `by_shape` is not null.
  ViscousAdjoint(const Law& law, const Slopes<Number, Dim>& slopes, const Fluid<Number, Dim>& fluid,
                 const AnyShape& shape, const Slopes<Number, Dim>& test_slopes,
                 const Diffused<Number, Dim>& tests, NodeShape<Number, Dim>* by_shape) {
    const auto gradient = Law::gradient_of(slopes, fluid, shape);
    const auto strain = law.strain_of(gradient);
    typename Law::Gradient seeds = {Law::out_of_box(test_slopes, shape),
                                    Law::along_area_slope(tests, shape)};
    by_fluid[Law::viscosity] = -seeds.spreading * strain.hoop;
    for (int j = 0; j < Dim; ++j) {
      const Number by_work = seeds.slopes[j * count + Law::energy];
      by_fluid[Law::conductivity] -= by_work * strain.fluxes[j * count + Law::temperature];
      for (int i = 0; i < Dim; ++i) {
        seeds.slopes[j * count + i] += fluid[i] * by_work;
        by_fluid[Law::viscosity] -= seeds.slopes[j * count + i] * strain.fluxes[j * count + i];
        by_fluid[i] -= fluid[Law::viscosity] * by_work * strain.fluxes[j * count + i];
      }
    }
    auto by_gradient = law.strain_of(seeds);
    Number factor = Number{} - 1.0;
    if constexpr (is_weighted) factor = factor / shape[Law::volume];
    for (int i = 0; i < Dim * count; ++i)
      by_gradient.fluxes[i] *= factor * fluid[i % count < Dim ? Law::viscosity : Law::conductivity];
    by_slopes = Law::into_box(by_gradient.fluxes, shape);
    if constexpr (is_weighted) {
      by_gradient.hoop *= factor * fluid[Law::viscosity];
      for (int i = 0; i < Dim; ++i) by_fluid[i] += by_gradient.hoop * shape[Law::area_slope + i];
      if (by_shape == nullptr) return;
      const auto stress = Law::stress_from(strain, fluid);
      *by_shape = {};
      for (int i = 0; i < Dim * Dim * count; ++i) {
        const int of_box = i / (Dim * count) * count + i % count;
        const int physical = i % (Dim * count);
        (*by_shape)[i / count] += slopes[of_box] * by_gradient.fluxes[physical] -
                                  test_slopes[of_box] * stress.fluxes[physical];
      }
      for (int i = 0; i < Dim; ++i)
        (*by_shape)[Law::area_slope + i] = by_gradient.hoop * fluid[i] - stress.hoop * tests[i];
      // The share is linear in the viscosity and the conductivity, and in 1 / volume.
      (*by_shape)[Law::volume] = factor * (fluid[Law::viscosity] * by_fluid[Law::viscosity] +
                                           fluid[Law::conductivity] * by_fluid[Law::conductivity]);
    }
  }

  static constexpr bool is_weighted = !std::is_same_v<AnyShape, PlainShape>;

  Slopes<Number, Dim> by_slopes;
  Fluid<Number, Dim> by_fluid = {};
};

}  // namespace igrad
