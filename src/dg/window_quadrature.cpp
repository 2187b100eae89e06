#include "dg/window_quadrature.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "dg/line_weights.hpp"

namespace igrad {

WindowRule::WindowRule(const Basis& basis, const Basis& rule, std::span<const double> ends)
    : polynomial(0, 0), transposed(0, 0), linear(0, 0) {
  points = {ends.front()};
  weights = {0};
  for (std::size_t i = 0; i + 1 < ends.size(); ++i) {
    const double half = (ends[i + 1] - ends[i]) / 2;
    weights.back() += half * rule.weights[0];
    for (int k = 1; k < rule.size(); ++k) {
      points.push_back(ends[i] + half * (rule.nodes[k] + 1));
      weights.push_back(half * rule.weights[k]);
    }
  }
  polynomial = interpolation_between(basis.nodes, points);
  linear = linear_interpolation_between(basis.nodes, points);
  transposed = Matrix(polynomial.columns(), polynomial.rows());
  for (int k = 0; k < polynomial.rows(); ++k) {
    for (int i = 0; i < basis.size(); ++i) transposed(i, k) = polynomial(k, i);
  }
}

std::pair<WindowQuadrature::Line, WindowQuadrature::Line> WindowQuadrature::integrate(
    const WindowRule& rule, const double* values) {
  std::pair<Line, Line> sums = {};
  for (int k = 0; k < rule.polynomial.rows(); ++k) {
    const double amount = rule.weights[k] * values[k];
    for (int i = 0; i < rule.polynomial.columns(); ++i) {
      sums.first[i] += amount * rule.polynomial(k, i);
      sums.second[i] += amount * rule.linear(k, i);
    }
  }
  return sums;
}

WindowQuadrature::Blend WindowQuadrature::blend(Line& weights, const Line& linear) {
  Blend own;
  Line needs = {};
  for (std::size_t i = 0; i < weights.size(); ++i) {
    own.gains[i] = linear[i] - weights[i];
    if (weights[i] < 0) needs[i] = -weights[i] / own.gains[i];
  }
  own.share = std::ranges::max(needs);
  if (own.share == 0) return own;
  // Under a symmetric window two nodes decide the share. Its derivative is the mean of theirs.
  const auto decides = [&](double need) { return need >= (1 - 1e-9) * own.share; };
  const auto count = static_cast<double>(std::ranges::count_if(needs, decides));
  for (std::size_t i = 0; i < weights.size(); ++i) {
    weights[i] = decides(needs[i]) ? 0 : std::max(weights[i] + own.share * own.gains[i], 0.0);
    if (decides(needs[i])) own.levers[i] = -1 / (count * own.gains[i]);
  }
  return own;
}

// As in apply_along_axes(), each pass contracts the fastest index and appends the slowest.
WindowQuadrature::WindowQuadrature(std::span<const WindowRule* const> rules,
                                   std::vector<double> values)
    : rules_(rules.begin(), rules.end()), weights_(std::move(values)) {
  for (const WindowRule* rule : rules_) {
    const std::size_t lines = weights_.size() / rule->points.size();
    const auto nodes = static_cast<std::size_t>(rule->polynomial.columns());
    std::vector<double> next(lines * nodes);
    std::vector<Blend>& blends = blends_.emplace_back(lines);
    for (std::size_t line = 0; line < lines; ++line) {
      auto [weights, linear] = integrate(*rule, &weights_[line * rule->points.size()]);
      blends[line] = blend(weights, linear);
      for (std::size_t i = 0; i < nodes; ++i) next[i * lines + line] = weights[i];
    }
    weights_ = std::move(next);
  }
}

std::vector<double> WindowQuadrature::tangent(std::vector<double> changes) const {
  for (std::size_t axis = 0; axis < rules_.size(); ++axis) {
    const WindowRule& rule = *rules_[axis];
    const std::size_t lines = blends_[axis].size();
    const auto nodes = static_cast<std::size_t>(rule.polynomial.columns());
    std::vector<double> next(lines * nodes);
    for (std::size_t line = 0; line < lines; ++line) {
      const Blend& own = blends_[axis][line];
      auto [sums, linear] = integrate(rule, &changes[line * rule.points.size()]);
      for (std::size_t i = 0; i < nodes; ++i) sums[i] += own.share * (linear[i] - sums[i]);
      const double rise = std::inner_product(sums.begin(), sums.end(), own.levers.begin(), 0.0);
      for (std::size_t i = 0; i < nodes; ++i)
        next[i * lines + line] = sums[i] + rise * own.gains[i];
    }
    changes = std::move(next);
  }
  return changes;
}

std::vector<double> WindowQuadrature::pull_back(std::vector<double> by_weights) const {
  for (std::size_t axis = rules_.size(); axis-- > 0;) {
    const WindowRule& rule = *rules_[axis];
    const std::size_t lines = blends_[axis].size();
    const int nodes = rule.polynomial.columns();
    std::vector<double> earlier;
    earlier.reserve(lines * rule.points.size());
    for (std::size_t line = 0; line < lines; ++line) {
      const Blend& own = blends_[axis][line];
      Line by = {};
      for (int i = 0; i < nodes; ++i) by[i] = by_weights[i * lines + line];
      const double by_share = std::inner_product(by.begin(), by.end(), own.gains.begin(), 0.0);
      for (int i = 0; i < nodes; ++i) by[i] += by_share * own.levers[i];
      for (int k = 0; k < rule.polynomial.rows(); ++k) {
        double sum = 0;
        for (int i = 0; i < nodes; ++i)
          sum += by[i] * ((1 - own.share) * rule.polynomial(k, i) + own.share * rule.linear(k, i));
        earlier.push_back(rule.weights[k] * sum);
      }
    }
    by_weights = std::move(earlier);
  }
  return by_weights;
}

}  // namespace igrad
