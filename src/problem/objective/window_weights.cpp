#include "problem/objective/window_weights.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"
#include "dg/line_weights.hpp"

namespace igrad {
namespace {

/// The window is a product over the axes. Gives one factor's weights in a cell, or none if the
/// window does not reach it.
std::vector<double> weights_along(const Space& space, int cell, int axis, double centre,
                                  double width) {
  const Box& box = space.mesh().box();
  const double half = space.cell_width(cell, axis) / 2;
  const double middle = space.coordinate(cell, axis, 0);
  // A far narrower window would be lost in the rounding of the coordinates.
  const double scale = std::max(width / half, 1e-6);
  const int images =
      box.periodic[axis] ? static_cast<int>(window_reach * width / box.size[axis]) + 1 : 0;
  std::vector<double> sums;
  for (int image = -images; image <= images; ++image) {
    const double offset = (centre + image * box.size[axis] - middle) / half;
    if (std::abs(offset) >= 1 + window_reach * scale) continue;
    const auto window = [&](double place) {
      return half * std::exp(-std::pow((place - offset) / scale, 2)) *
             (axis == 0 ? box.area_at(middle + half * place) : 1);
    };
    const std::vector<double> weights = weights_under_window(
        space.basis(), window, offset - window_reach * scale, offset + window_reach * scale, scale);
    sums.resize(weights.size());
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += weights[i];
  }
  return sums;
}

}  // namespace

NodeWeights window_weights(const Space& space, const Point& centre, double width) {
  NodeWeights weights;
  double total = 0;
  for (int cell = 0; cell < std::ssize(space.mesh().cells()); ++cell) {
    std::vector<double> products = {1};
    for (int axis = 0; axis < space.dimension() && !products.empty(); ++axis) {
      const std::vector<double> earlier = std::exchange(products, {});
      for (const double factor : weights_along(space, cell, axis, centre[axis], width)) {
        for (const double product : earlier) products.push_back(factor * product);
      }
    }
    if (products.empty()) continue;
    const auto [batch, lane] = space.batching().batch_lanes[cell];
    std::vector<Pack>& own = weights.try_emplace(batch, products.size()).first->second;
    for (std::size_t node = 0; node < own.size(); ++node) {
      own[node][lane] = products[node];
      total += products[node];
    }
  }
  total = sum_over_ranks(space.comm(), total);
  for (auto& [batch, own] : weights) {
    for (Pack& weight : own) weight /= total;
  }
  return weights;
}

}  // namespace igrad
