#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "physics/euler_adjoint.hpp"
#include "physics/igr_source.hpp"

namespace igrad {
namespace {

using Number = Dual<double>;
constexpr GasParameters<double> gas_values = {1.6, 0.3};
constexpr Gas<double> gas = {gas_values};

template <std::size_t Count>
std::array<double, Count> draw(std::mt19937& random) {
  std::array<double, Count> values = {};
  for (double& value : values) value = std::uniform_real_distribution<double>(-1, 1)(random);
  return values;
}

template <std::size_t Count>
std::array<Number, Count> duals(const std::array<double, Count>& values,
                                const std::array<double, Count>& tangents) {
  std::array<Number, Count> result = {};
  for (std::size_t i = 0; i < Count; ++i) result[i] = {values[i], tangents[i]};
  return result;
}

template <class Entry, std::size_t Count>
Entry weighted(const std::array<double, Count>& weights, const std::array<Entry, Count>& values) {
  Entry sum = {};
  for (std::size_t i = 0; i < Count; ++i) sum += weights[i] * values[i];
  return sum;
}

template <int Dim>
void compare_adjoints_with_duals(std::mt19937& random) {
  auto primitive = draw<Dim + 2>(random);
  primitive.front() += 1.5;
  primitive.back() += 1.5;
  constexpr GasParameters<double> offset_values = {1.6, 0.3, -0.7};
  constexpr Gas<double> offset_gas = {offset_values};
  const auto q = conserved_from(primitive, offset_gas);
  const auto tangent = draw<Dim + 2>(random);
  const auto gas_tangent = draw<3>(random);
  const Gas<Number> dual_gas = {duals(offset_values, gas_tangent)};
  const auto seed = draw<Dim + 2>(random);

  const int axis = std::uniform_int_distribution<int>(0, Dim - 1)(random);
  const auto by_velocity = draw<Dim>(random);
  const auto [sigma, sigma_tangent, by_speed, by_pressure] = draw<4>(random);
  const FlowPoint<Number, Dim> dual(duals(q, tangent), dual_gas);
  const Number scalar = weighted(seed, dual.flux(axis, {sigma, sigma_tangent})) +
                        by_speed * dual.wave_speed(axis, dual_gas) +
                        weighted(by_velocity, dual.velocity) + by_pressure * dual.pressure;

  const FlowPoint<double, Dim> point(q, offset_gas);
  PointAdjoint<double, Dim> adjoint(point, offset_gas);
  const double by_sigma = adjoint.add_flux(axis, sigma, seed);
  adjoint.add_wave_speed(axis, by_speed);
  for (int i = 0; i < Dim; ++i) adjoint.add_velocity(i, by_velocity[i]);
  adjoint.pressure += by_pressure;
  const double by_state = weighted(tangent, adjoint.close());
  EXPECT_NEAR(scalar.derivative,
              by_state + by_sigma * sigma_tangent + weighted(gas_tangent, adjoint.gas), 1e-12);

  VelocityGradient<double, Dim> du;
  VelocityGradient<double, Dim> du_tangent;
  VelocityGradient<Number, Dim> dual_du;
  for (int i = 0; i < Dim; ++i) {
    du[i] = draw<Dim>(random);
    du_tangent[i] = draw<Dim>(random);
    dual_du[i] = duals(du[i], du_tangent[i]);
  }
  double by_partials = 0;
  for (int i = 0; i < Dim; ++i) {
    by_partials += weighted(du_tangent[i], igr_source_partials<double, Dim>(du)[i]);
  }
  EXPECT_NEAR((igr_source<Number, Dim>(dual_du).derivative), by_partials, 1e-13);
}

TEST(Physics, AdjointsAreTheTransposesOfDualNumbers) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 200; ++trial) {
    compare_adjoints_with_duals<1>(random);
    compare_adjoints_with_duals<2>(random);
    compare_adjoints_with_duals<3>(random);
  }
}

TEST(Physics, DualNumbersDifferentiateEveryOperation) {
  const auto function = [](const auto& x, const auto& y) {
    return sqrt(x * x + 2.0) / y - (3.0 - x) * (y - 1.0) + 1.0 / (-x) + y / 4.0;
  };
  const auto [by_x, by_y] = partials(function, std::array{0.5, 2.0});
  EXPECT_NEAR(by_x, 0.5 / 1.5 / 2 + 1 + 4, 1e-14);
  EXPECT_NEAR(by_y, -1.5 / 4 - 2.5 + 0.25, 1e-14);
}

TEST(Physics, FluxAndWaveSpeedAreThoseOfAStiffenedGas) {
  const FlowPoint<double, 2> point(conserved_from(std::array{2.0, 3.0, -1.0, 0.9}, gas), gas);
  const double energy = (0.9 + 1.6 * 0.3) / 0.6 + 10;
  const std::array expected = {-2.0, -6.0, 2 + 0.9 + 0.5, -(energy + 0.9 + 0.5)};
  for (int i = 0; i < 4; ++i) EXPECT_NEAR(point.flux(1, 0.5)[i], expected[i], 1e-13);
  EXPECT_NEAR(point.wave_speed(1, gas), 1 + std::sqrt(1.6 * 1.2 / 2), 1e-14);
}

TEST(Physics, OnlyShearLeavesNoEntropicSource) {
  EXPECT_EQ((igr_source<double, 2>({{{0, 0}, {3, 0}}})), 0);
  EXPECT_EQ((igr_source<double, 2>({{{0, 3}, {-3, 0}}})), -18);  // Rotation.
  EXPECT_EQ((igr_source<double, 2>({{{-3, 0}, {0, -3}}})), 54);  // Compression.
}

TEST(Physics, KinksGetTheMeanOfTheirSlopes) {
  EXPECT_EQ(faster_of(Number{1, 2}, Number{1 + 1e-15, 6}).derivative, 4);
  EXPECT_EQ(faster_of(Number{1, 2}, Number{1 + 1e-9, 6}).derivative, 6);
  EXPECT_EQ(signal_speed(Number{1e-16, 5}, Number{1, 2}).derivative, 2);
  EXPECT_EQ(signal_speed(Number{-1e-9, 5}, Number{1, 2}).derivative, -3);
}

TEST(Physics, AdmissibleStatesAreFiniteWithPositiveDensityAndSoundSpeed) {
  const auto admits = [](double density, double pressure) {
    const auto q = conserved_from(std::array{density, 0.5, pressure}, gas);
    return is_admissible(FlowPoint<double, 1>(q, gas), gas);
  };
  EXPECT_TRUE(admits(1e-20, 1));
  EXPECT_TRUE(admits(1, -0.29));
  EXPECT_FALSE(admits(1, -0.31));
  for (const double bad : {-1.0, double{NAN}, double{INFINITY}}) {
    EXPECT_FALSE(admits(bad, 1));
    EXPECT_FALSE(admits(1, bad));
  }
}

}  // namespace
}  // namespace igrad
