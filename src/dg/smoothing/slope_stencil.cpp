#include "dg/smoothing/slope_stencil.hpp"

#include <numeric>

namespace igrad {
namespace {

/// Fits each step by least squares at the centres of the parts, but keeps the step's exact mean.
Matrix fit_of_steps(const Basis& basis, int parts) {
  std::vector<double> places(parts);
  for (int k = 0; k < parts; ++k) places[k] = (2.0 * k + 1) / parts - 1;
  places.insert(places.end(), basis.nodes.begin(), basis.nodes.end());

  // The polynomials that are orthogonal on the centres, evaluated at the centres and the nodes.
  std::vector<double> polynomial(places.size(), 1);
  std::vector<double> previous(places.size(), 0);
  double previous_norm = 1;
  Matrix fit(basis.size(), parts + 1);
  for (int degree = 0; degree < basis.size(); ++degree) {
    const auto at_nodes = polynomial.begin() + parts;
    const double norm = std::inner_product(polynomial.begin(), at_nodes, polynomial.begin(), 0.0);
    const double mean =
        degree == 0
            ? 0
            : std::inner_product(at_nodes, polynomial.end(), basis.weights.begin(), 0.0) / 2;
    double above = 0;
    for (int j = parts - 1; j >= 0; --j) {
      above += polynomial[j];
      for (int i = 0; i < basis.size(); ++i) fit(i, j) += (at_nodes[i] - mean) * above / norm;
    }
    for (std::size_t k = 0; k < places.size(); ++k)
      previous[k] = places[k] * polynomial[k] - norm / previous_norm * previous[k];
    std::swap(polynomial, previous);
    previous_norm = norm;
  }
  return fit;
}

/// Sums the entries whose offsets differ by the period.
std::vector<Matrix> wrapped(std::vector<Matrix> entries, std::optional<int> period) {
  const auto count = static_cast<int>(entries.size());
  if (!period || count <= *period) return entries;
  std::vector<Matrix> sums(*period, Matrix(entries[0].rows(), entries[0].columns()));
  for (int entry = 0; entry < count; ++entry) {
    Matrix& sum = sums[((entry - count / 2 + *period / 2) % *period + *period) % *period];
    for (int i = 0; i < sum.rows(); ++i) {
      for (int j = 0; j < sum.columns(); ++j) sum(i, j) += entries[entry](i, j);
    }
  }
  return sums;
}

}  // namespace

SlopeStencil::SlopeStencil(const Basis& basis, const SourcePoints& source,
                           std::optional<int> period, double width)
    : endless_(basis, source, std::nullopt, width),
      fit_(fit_of_steps(basis, static_cast<int>(source.positions.size()) - 1)) {
  const Factor one = [](int /*entry*/, int /*point*/) { return 1.0; };
  weights = wrapped(restoring(endless_.weights, one), period);
  by_width = wrapped(restoring(endless_.by_width, one), period);
}

// A slope at one point makes a step there. Each tail of the smoothed step is summed from the far
// end, so that the tail keeps its relative accuracy beside a near vacuum.
std::vector<Matrix> SlopeStencil::restoring(const std::vector<Matrix>& smoothing,
                                            const Factor& b) const {
  const auto count = static_cast<int>(smoothing.size());
  const int own = -endless_.first_offset;
  const int last = fit_.columns() - 1;
  std::vector<Matrix> result(count, Matrix(fit_.rows(), fit_.columns()));
  for (int i = 0; i < fit_.rows(); ++i) {
    // Points at a cell's ends stand for half a part, which lies on one side of their step.
    const auto add_tail = [&](int entry, int j, double sign, double& tail) {
      const double weight = smoothing[entry](i, j) * b(entry, j);
      const double raised = j == 0 ? 1 : j == last ? 0 : 0.5;
      result[entry](i, j) = sign * (tail + weight * (sign < 0 ? raised : 1 - raised));
      tail += weight;
    };
    double below = 0;
    double above = 0;
    for (int entry = 0; entry < own; ++entry) {
      for (int j = 0; j <= last; ++j) add_tail(entry, j, 1, below);
    }
    for (int entry = count - 1; entry >= own; --entry) {
      for (int j = last; j >= 0; --j) add_tail(entry, j, -1, above);
    }
    for (int j = 0; j <= last; ++j) result[own](i, j) += (below + above) * fit_(i, j);
    for (Matrix& matrix : result) {
      matrix(i, 0) /= 2;
      matrix(i, last) /= 2;
    }
  }
  return result;
}

}  // namespace igrad
