#include "dg/node_shares.hpp"

#include <algorithm>
#include <cmath>

#include "dg/line_weights.hpp"

namespace igrad {
namespace {

/// line_at(coordinate) gives the weights along one axis and their derivatives, as two rows.
std::vector<NodeShare> product_of_lines(const Space& space, const Point& place,
                                        const auto& line_at) {
  std::vector<NodeShare> shares(1);
  for (int axis = 0, stride = 1; axis < space.dimension(); ++axis, stride *= space.basis().size()) {
    const auto [weights, slopes] = line_at(place[axis]);
    for (const NodeShare& share : std::exchange(shares, {})) {
      for (int i = 0; i < space.basis().size(); ++i) {
        NodeShare own = {weights(0, i) * share.weight, share.node + i * stride, share.slopes};
        for (double& slope : own.slopes) slope *= weights(0, i);
        own.slopes[axis] = slopes(0, i) * share.weight;
        shares.push_back(own);
      }
    }
  }
  return shares;
}

}  // namespace

std::vector<NodeShare> polynomial_shares(const Space& space, const Point& place) {
  const Basis& basis = space.basis();
  return product_of_lines(space, place, [&](double coordinate) {
    const Matrix weights = interpolation_between(basis.nodes, std::array{coordinate});
    Matrix slopes(1, basis.size());
    for (int i = 0; i < basis.size(); ++i) {
      for (int j = 0; j < basis.size(); ++j) slopes(0, i) += weights(0, j) * basis.derivative(j, i);
    }
    return std::pair(weights, slopes);
  });
}

std::vector<NodeShare> linear_shares(const Space& space, const Point& place) {
  const std::vector<double>& nodes = space.basis().nodes;
  std::vector<NodeShare> shares = product_of_lines(space, place, [&](double coordinate) {
    Matrix slopes(1, space.basis().size());
    if (std::abs(coordinate) <= 1) {
      const auto upper = static_cast<int>(
          std::upper_bound(nodes.begin() + 1, nodes.end() - 1, coordinate) - nodes.begin());
      slopes(0, upper) = 1 / (nodes[upper] - nodes[upper - 1]);
      slopes(0, upper - 1) = -slopes(0, upper);
    }
    return std::pair(linear_interpolation_between(nodes, std::array{coordinate}), slopes);
  });
  std::erase_if(shares,
                [](const NodeShare& own) { return own.weight == 0 && own.slopes == Point{}; });
  return shares;
}

}  // namespace igrad
