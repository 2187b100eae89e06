#include "dg/smoothing/smoothing_stencil.hpp"

#include <algorithm>
#include <cmath>

#include "base/dual.hpp"

namespace igrad {
namespace {

using Number = Dual<double>;  ///< A value and its derivative by the width.

/// The kernel's reach, in widths. Its tails decay exponentially almost that far, so the logarithm
/// of a pressure that falls by many orders of magnitude is as well resolved as the jump.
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

/// Sinkhorn's factors, which scale each row to sum to 1 when weighted by the column masses, and
/// each column when weighted by the row masses. If the source points are the nodes, an iteration
/// about halves the error.
std::array<std::vector<Number>, 2> balance(const std::vector<Number>& totals,
                                           const std::vector<double>& row_masses,
                                           const std::vector<double>& column_masses) {
  const std::size_t columns = column_masses.size();
  std::array<std::vector<Number>, 2> factors = {std::vector<Number>(row_masses.size(), {1, 0}),
                                                std::vector<Number>(columns, {1, 0})};
  // Derivatives settle a little later than the values do.
  for (int iteration = 0, calm = 0; iteration < 5000 && calm < 50 + iteration / 4; ++iteration) {
    std::array<std::vector<Number>, 2> sums = {std::vector<Number>(row_masses.size()),
                                               std::vector<Number>(columns)};
    for (std::size_t i = 0; i < row_masses.size(); ++i) {
      for (std::size_t j = 0; j < columns; ++j) {
        sums[0][i] += totals[i * columns + j] * factors[1][j] * column_masses[j];
        sums[1][j] += totals[i * columns + j] * factors[0][i] * row_masses[i];
      }
    }
    ++calm;
    for (int side = 0; side < 2; ++side) {
      for (std::size_t i = 0; i < sums[side].size(); ++i) {
        if (std::abs(factors[side][i].value * sums[side][i].value - 1) > 1e-13) calm = 0;
        factors[side][i] = sqrt(factors[side][i] / sums[side][i]);
      }
    }
  }
  return factors;
}

}  // namespace

SourcePoints::SourcePoints(const Basis& basis, int parts_per_edge)
    : positions(basis.nodes), weights(basis.weights) {
  if (parts_per_edge == 0) return;
  positions = equispaced_points(parts_per_edge);
  weights.assign(parts_per_edge + 1, 2.0 / parts_per_edge);
  weights.front() = weights.back() = 1.0 / parts_per_edge;
  least_width = 0.5 / basis.size();
}

int SmoothingStencil::most_cells_reached(double width) {
  const double least_width_at_degree_1 = 0.25;
  return static_cast<int>(reach * std::max(width, least_width_at_degree_1)) + 1;
}

SmoothingStencil::SmoothingStencil(const Basis& basis, const SourcePoints& source,
                                   std::optional<int> period, double width) {
  const double varies = width < source.least_width ? 0 : 1;
  width = std::max(width, source.least_width);
  const int rows = basis.size();
  const auto columns = static_cast<int>(source.positions.size());
  const int pairs = rows * columns;
  const auto farthest = static_cast<std::int64_t>(reach * width) + 1;
  const std::int64_t cell_count = period ? *period : 2 * farthest + 1;
  const auto count = static_cast<int>(std::min(2 * farthest + 1, cell_count));
  first_offset = -(count / 2);

  // Offsets that differ by the period meet in one entry.
  std::vector<Number> entries(static_cast<std::size_t>(count) * pairs, {0, 0});
  std::vector<Number> totals(pairs, {0, 0});
  for (std::int64_t offset = -farthest; offset <= farthest; ++offset) {
    const std::int64_t entry = ((offset - first_offset) % cell_count + cell_count) % cell_count;
    for (int pair = 0; pair < pairs; ++pair) {
      const double within = (source.positions[pair % columns] - basis.nodes[pair / columns]) / 2;
      entries[entry * pairs + pair] += kernel(static_cast<double>(offset) + within, width);
    }
  }
  for (std::size_t i = 0; i < entries.size(); ++i) totals[i % totals.size()] += entries[i];

  const auto [of_rows, of_columns] = balance(totals, basis.weights, source.weights);
  weights.assign(count, Matrix(rows, columns));
  by_width = weights;
  for (int entry = 0; entry < count; ++entry) {
    for (int i = 0; i < rows; ++i) {
      for (int j = 0; j < columns; ++j) {
        const Number weight = of_rows[i] * entries[entry * pairs + i * columns + j] *
                              of_columns[j] * source.weights[j];
        weights[entry](i, j) = weight.value;
        by_width[entry](i, j) = varies * weight.derivative;
      }
    }
  }
}

}  // namespace igrad
