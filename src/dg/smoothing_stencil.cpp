#include "dg/smoothing_stencil.hpp"

#include <algorithm>
#include <cmath>

#include "base/dual.hpp"

namespace igrad {
namespace {

using Number = Dual<double>;  ///< With its derivative by the width.

/// In widths. Until near there the tails decay exponentially, so that the logarithm of a pressure
/// that falls by many orders of magnitude is as well resolved as the jump.
constexpr double reach = 9;

/// sech^2, taken to 0 at the reach so that the weights are differentiable in the width.
Number kernel(double distance, double width) {
  if (std::abs(distance) >= reach * width) return {0, 0};
  const double s = distance / width;
  const double bell = std::pow(std::cosh(s), -2);
  const double power = std::pow(s / reach, 16);
  const double taper = 1 - power;
  return {bell * taper * taper, bell * taper * (2 * s * std::tanh(s) * taper + 32 * power) / width};
}

/// Sinkhorn's factors a, for which the sum over j of a[i] totals[i][j] a[j] mass[j] is 1. Each
/// iteration about halves the error.
std::vector<Number> balance(const std::vector<Number>& totals, const std::vector<double>& mass) {
  const std::size_t size = mass.size();
  std::vector<Number> factors(size, {1, 0});
  for (int iteration = 0; iteration < 200; ++iteration) {
    const std::vector<Number> old = factors;
    for (std::size_t i = 0; i < size; ++i) {
      Number sum = {0, 0};
      for (std::size_t j = 0; j < size; ++j) sum += totals[i * size + j] * old[j] * mass[j];
      factors[i] = sqrt(old[i] / sum);
    }
  }
  return factors;
}

}  // namespace

SmoothingStencil::SmoothingStencil(const Basis& basis, int cell_count, double width) {
  const int size = basis.size();
  const auto farthest = static_cast<std::int64_t>(reach * width) + 1;
  const auto count = static_cast<int>(std::min<std::int64_t>(2 * farthest + 1, cell_count));
  first_offset = -(count / 2);

  // Offsets that differ by the period meet in one entry.
  std::vector<Number> entries(static_cast<std::size_t>(count) * size * size, {0, 0});
  std::vector<Number> totals(static_cast<std::size_t>(size) * size, {0, 0});
  for (std::int64_t offset = -farthest; offset <= farthest; ++offset) {
    const std::int64_t entry = ((offset - first_offset) % cell_count + cell_count) % cell_count;
    for (int pair = 0; pair < size * size; ++pair) {
      const double within = (basis.nodes[pair % size] - basis.nodes[pair / size]) / 2;
      entries[entry * size * size + pair] += kernel(static_cast<double>(offset) + within, width);
    }
  }
  for (std::size_t i = 0; i < entries.size(); ++i) totals[i % totals.size()] += entries[i];

  // The kernel is symmetric, so weights that sum to 1 also keep the integral.
  const std::vector<Number> factors = balance(totals, basis.weights);
  weights.assign(count, Matrix(size, size));
  by_width = weights;
  for (int entry = 0; entry < count; ++entry) {
    for (int i = 0; i < size; ++i) {
      for (int j = 0; j < size; ++j) {
        const Number weight =
            factors[i] * entries[(entry * size + i) * size + j] * factors[j] * basis.weights[j];
        weights[entry](i, j) = weight.value;
        by_width[entry](i, j) = weight.derivative;
      }
    }
  }
}

}  // namespace igrad
