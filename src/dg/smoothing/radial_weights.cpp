#include "dg/smoothing/radial_weights.hpp"

#include <cmath>

namespace igrad {

RadialWeights::RadialWeights(const Box& box, int level, const Basis& basis,
                             const SourcePoints& source, const SmoothingStencil& stencil,
                             const std::vector<double>& first_radii)
    : power_(box.radial_power),
      first_radius_(std::ldexp(box.origin[0] / box.cell_width(0), level)),
      positions_(source.positions) {
  const int reach = -stencil.first_offset;
  const MirroredRun run{0, std::min(box.cells[0] << level, 6 * reach)};
  const int adjusted = run.end < 6 * reach ? run.end : 4 * reach;
  const std::size_t n = basis.size();
  const std::size_t points = positions_.size();

  const double least_radius = box.axis_node_share() * (basis.nodes[1] + 1) / 2;
  const auto area = [&](double r) { return std::pow(r, power_); };
  const auto node_area = [&](int cell, std::size_t i) {
    if (cell == 0 && !first_radii.empty()) return area(first_radii[i]);
    return area(std::max(radius(cell, basis.nodes[i]), least_radius));
  };
  const auto source_area = [&](int cell, std::size_t j) {
    return points == n ? node_area(cell, j) : area(radius(cell, positions_[j]));
  };
  std::vector<double> weights;
  for (std::size_t k = 0; k < run.end * points; ++k)
    weights.push_back(std::sqrt(source_area(static_cast<int>(k / points), k % points)));

  const auto for_each_entry = [&](const auto& visit) {
    for (int cell = 0; cell < run.end; ++cell) {
      for (int entry = 0; entry < std::ssize(stencil.weights); ++entry) {
        const auto [from, image] = run.fold(cell + stencil.first_offset + entry);
        for (int i = 0; i < basis.size(); ++i) {
          for (int j = 0; j < std::ssize(positions_); ++j)
            visit(cell * n + i, from * points + (image % 2 == 0 ? j : points - 1 - j),
                  stencil.weights[entry](i, j));
        }
      }
    }
  };
  // Sinkhorn's iteration, so that each source point gives the nodes exactly its own volume.
  const double cost = 1.0 * static_cast<double>(weights.size() * stencil.weights.size() * n);
  for (int left = static_cast<int>(std::clamp(1e8 / cost, 10.0, 100.0)); left > 0; --left) {
    std::vector<double> shares(run.end * n);
    for_each_entry(
        [&](std::size_t node, std::size_t point, double k) { shares[node] += k * weights[point]; });
    for (std::size_t node = 0; node < shares.size(); ++node) {
      shares[node] =
          basis.weights[node % n] * node_area(static_cast<int>(node / n), node % n) / shares[node];
    }
    std::vector<double> given(weights.size());
    for_each_entry(
        [&](std::size_t node, std::size_t point, double k) { given[point] += k * shares[node]; });
    for (std::size_t k = 0; k < adjusted * points; ++k)
      weights[k] = source.weights[k % points] *
                   source_area(static_cast<int>(k / points), k % points) / given[k];
  }
  weights.resize(adjusted * points);
  near_axis_ = std::move(weights);
}

double RadialWeights::at(int cell, std::size_t point) const {
  const std::size_t entry = cell * positions_.size() + point;
  return entry < near_axis_.size() ? near_axis_[entry]
                                   : std::pow(radius(cell, positions_[point]), power_ / 2.0);
}

}  // namespace igrad
