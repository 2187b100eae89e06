#include "dg/smoother.hpp"

#include <algorithm>

namespace igrad {
namespace {

constexpr int no_axis = -1;

/// Adds the matrix, or its transpose, applied along the axis whose nodes are `stride` apart.
void add_product(const Matrix& matrix, bool transposed, int stride, std::span<const double> from,
                 double* to) {
  const int size = matrix.rows();
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j < size; ++j) {
      const double weight = transposed ? matrix(j, i) : matrix(i, j);
      for (std::size_t line = 0; line < from.size(); line += size * stride) {
        for (int k = 0; k < stride; ++k)
          to[line + i * stride + k] += weight * from[line + j * stride + k];
      }
    }
  }
}

}  // namespace

/// The work for one tile. The block of an axis holds cells that are smoothed along that axis and
/// the later ones: the tile's along those, at one place along the earlier ones. z runs fastest.
class Smoother::Sweep {
 public:
  Sweep(const Smoother& smoother, const Tile& tile, int components)
      : space_(*smoother.space_),
        tile_(tile),
        stencils_(smoother.stencils_.at(tile.first.level)),
        place_(tile.first),
        blocks_(space_.dimension() + 1) {
    blocks_.back().resize(static_cast<std::size_t>(components) * space_.nodes_per_cell());
    for (int axis = space_.dimension() - 1; axis >= 0; --axis) {
      blocks_[axis].resize(blocks_[axis + 1].size() * extent(axis));
    }
  }

  /// The stencil of the `varied` axis is differentiated.
  void add_to(Field& field, double weight, const Read& read, int varied) {
    gather(0, read, varied);
    std::vector<double> values(blocks_.back().size());
    for (const int cell : tile_.cells) {
      field.read_cell(cell, values);
      const std::span<const double> smoothed = result_of(cell);
      for (std::size_t i = 0; i < values.size(); ++i) values[i] += weight * smoothed[i];
      field.write_cell(cell, values);
    }
  }

  void pull_back(const Field& seeds, const Take& take) {
    for (const int cell : tile_.cells) seeds.read_cell(cell, result_of(cell));
    scatter(0, take);
  }

 private:
  [[nodiscard]] int extent(int axis) const {
    return tile_.last[axis] - tile_.first.index[axis] + 1;
  }

  std::span<double> result_of(int cell) {
    const Quadrant place = space_.mesh().cells()[cell];
    std::size_t start = 0;
    for (int axis = 0; axis < space_.dimension(); ++axis) {
      start += (place.index[axis] - tile_.first.index[axis]) * blocks_[axis + 1].size();
    }
    return {&blocks_[0][start], blocks_.back().size()};
  }

  [[nodiscard]] int stride_of(int axis) const {
    return axis == 0 ? 1 : space_.basis().size() * stride_of(axis - 1);
  }

  /// Moves place_ through the cells within reach along an axis. Their order does not depend on the
  /// tile, so neither does the rounding.
  void for_each_source(int axis, const std::function<void()>& visit) {
    const int period = cells_along(place_, space_.mesh().box(), axis);
    const SmoothingStencil& stencil = stencils_[axis];
    const int count = std::min<int>(extent(axis) + stencil.weights.size() - 1, period);
    const int first = (tile_.first.index[axis] + stencil.first_offset + period) % period;
    const int wrapped = std::max(first + count - period, 0);
    for (int i = 0; i < count; ++i) {
      place_.index[axis] = i < wrapped ? i : first + i - wrapped;
      visit();
    }
  }

  /// Calls visit(entry of the stencil, part of the axis's block) for all that place_ reaches.
  void for_each_target(int axis, const auto& visit) {
    const int period = cells_along(place_, space_.mesh().box(), axis);
    const SmoothingStencil& stencil = stencils_[axis];
    const std::size_t size = blocks_[axis + 1].size();
    for (int entry = 0; entry < std::ssize(stencil.weights); ++entry) {
      const int index = (place_.index[axis] - stencil.first_offset - entry + period) % period;
      const int target = index - tile_.first.index[axis];
      if (target < 0 || target >= extent(axis)) continue;
      visit(entry, std::span(blocks_[axis]).subspan(target * size, size));
    }
  }

  void gather(int axis, const Read& read, int varied) {
    if (axis == space_.dimension()) return read(place_, blocks_[axis]);
    const auto& matrices = axis == varied ? stencils_[axis].by_width : stencils_[axis].weights;
    std::fill(blocks_[axis].begin(), blocks_[axis].end(), 0.0);
    for_each_source(axis, [&] {
      gather(axis + 1, read, varied);
      for_each_target(axis, [&](int entry, std::span<double> target) {
        add_product(matrices[entry], false, stride_of(axis), blocks_[axis + 1], target.data());
      });
    });
  }

  void scatter(int axis, const Take& take) {
    if (axis == space_.dimension()) return take(place_, blocks_[axis]);
    std::vector<double>& source = blocks_[axis + 1];
    for_each_source(axis, [&] {
      std::fill(source.begin(), source.end(), 0.0);
      for_each_target(axis, [&](int entry, std::span<double> target) {
        add_product(stencils_[axis].weights[entry], true, stride_of(axis), target, source.data());
      });
      scatter(axis + 1, take);
    });
  }

  const Space& space_;
  const Tile& tile_;
  const std::vector<SmoothingStencil>& stencils_;
  Quadrant place_;
  std::vector<std::vector<double>> blocks_;
};

Smoother::Smoother(const Space& space, double width) : space_(&space) {
  // Large tiles evaluate fewer cells twice; these hold up to about two million nodes.
  const int edge = space.dimension() < 3 ? 1 << (24 - 8 * space.dimension())
                   : space.degree() < 4  ? 32
                                         : 16;
  std::map<std::array<int, 4>, Tile> tiles;
  for (int cell = 0; cell < std::ssize(space.mesh().cells()); ++cell) {
    const auto [index, level] = Quadrant(space.mesh().cells()[cell]);
    Tile& tile = tiles[{level, index[2] / edge, index[1] / edge, index[0] / edge}];
    if (tile.cells.empty()) tile.first = {index, level};
    for (int axis = 0; axis < 3; ++axis) {
      tile.first.index[axis] = std::min(tile.first.index[axis], index[axis]);
      tile.last[axis] = std::max(tile.last[axis], index[axis]);
    }
    tile.cells.push_back(cell);
  }

  const Box& box = space.mesh().box();
  for (auto& [key, tile] : tiles) {
    std::vector<SmoothingStencil>& stencils = stencils_[tile.first.level];
    for (auto axis = static_cast<int>(stencils.size()); axis < space.dimension(); ++axis) {
      const int count = cells_along(tile.first, box, axis);
      stencils.emplace_back(space.basis(), count, width * count / box.size[axis]);
    }
    tiles_.push_back(std::move(tile));
  }
}

void Smoother::add_smoothed(const Read& read, Field& field) const {
  for (const Tile& tile : tiles_)
    Sweep(*this, tile, field.components()).add_to(field, 1, read, no_axis);
}

void Smoother::add_width_derivative(const Read& read, double weight, Field& field) const {
  const Box& box = space_->mesh().box();
  for (const Tile& tile : tiles_) {
    Sweep sweep(*this, tile, field.components());
    for (int axis = 0; axis < box.dimension; ++axis) {
      sweep.add_to(field, weight * cells_along(tile.first, box, axis) / box.size[axis], read, axis);
    }
  }
}

void Smoother::pull_back(const Field& seeds, const Take& take) const {
  for (const Tile& tile : tiles_) Sweep(*this, tile, seeds.components()).pull_back(seeds, take);
}

}  // namespace igrad
