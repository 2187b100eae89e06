#include "dg/smoothing/smoother.hpp"

#include <algorithm>

#include "dg/smoothing/tile_sweep.hpp"

namespace igrad {

std::vector<Smoother::Tile> Smoother::tiles_of(const Space& space) {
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
  std::vector<Tile> listed;
  listed.reserve(tiles.size());
  for (auto& [key, tile] : tiles) listed.push_back(std::move(tile));
  return listed;
}

std::vector<std::array<CellIndex, 2>> Smoother::blocks_around(const Space& space, double width,
                                                              int reaches) {
  const Box& box = space.mesh().box();
  std::vector<std::array<CellIndex, 2>> blocks;
  for (const Tile& tile : tiles_of(space)) {
    auto& [low, high] = blocks.emplace_back();
    for (int axis = 0; axis < box.dimension; ++axis) {
      const double in_cells = std::min<double>(width / box.cell_width(axis), box.cells[axis]);
      const int reach = width > 0 ? reaches * SmoothingStencil::most_cells_reached(in_cells) : 0;
      low[axis] = (tile.first.index[axis] >> tile.first.level) - reach;
      high[axis] = (tile.last[axis] >> tile.first.level) + reach;
    }
  }
  return blocks;
}

Smoother::Smoother(const Space& space, double width, int parts_per_edge, bool takes_slopes,
                   IsWall is_wall, Reversed reversed)
    : space_(&space),
      source_(space.basis(), parts_per_edge),
      is_wall_(std::move(is_wall)),
      reversed_(std::move(reversed)),
      tiles_(tiles_of(space)) {
  const Box& box = space.mesh().box();
  for (const Tile& tile : tiles_) {
    std::vector<SmoothingStencil>& stencils = stencils_[tile.first.level];
    for (auto axis = static_cast<int>(stencils.size()); axis < space.dimension(); ++axis) {
      const int count = cells_along(tile.first, box, axis);
      const auto period = TileSweep::is_bounded(box, axis) ? std::nullopt : std::optional(count);
      const double in_cells = width * count / box.size[axis];
      stencils.emplace_back(space.basis(), source_, period, in_cells);
      if (takes_slopes)
        slope_stencils_[tile.first.level].emplace_back(space.basis(), source_, period, in_cells);
    }
    if (space.is_radial())
      radial_weights_.try_emplace(tile.first.level, box, tile.first.level, space.basis(), source_,
                                  stencils[0]);
  }
  if (!space.is_radial()) return;
  convolve(
      [&](const Quadrant& place, std::span<double> values) {
        std::ranges::fill(values, 1.0);
        weigh(place, 0, values);
      },
      0, smoothed_weights_.emplace(space, 1));
  smoothed_weights_->fill_vacant_lanes();
}

std::optional<std::pair<Quadrant, int>> Smoother::nearest_wall(const Quadrant& place,
                                                               int axis) const {
  std::array<std::optional<Quadrant>, 2> cells = {place, place};
  for (int distance = 0; distance <= -stencil(place.level, axis).first_offset; ++distance) {
    for (int face = 2 * axis; std::optional<Quadrant> & cell : cells) {
      const auto next = cell ? across(*cell, space_->mesh().box(), face) : std::nullopt;
      if (cell && !next && ends_in_wall(*cell, face)) return std::pair(*cell, face);
      cell = next;
      ++face;
    }
  }
  return std::nullopt;
}

void Smoother::convolve(const Read& read, unsigned slope_axes, Field& field) const {
  for (const Tile& tile : tiles_)
    TileSweep(*this, tile, field.components(), slope_axes)
        .add_to(field, 1, read, TileSweep::no_axis);
}

void Smoother::weigh(const Quadrant& place, unsigned slope_axes, std::span<double> values) const {
  if (slope_axes % 2 == 1) return;
  const RadialWeights& weights = radial_weights_.at(place.level);
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] *= weights.at(place.index[0], i % source_.positions.size());
}

void Smoother::normalise(Field& field) const {
  for (int batch = 0; batch < space_->batch_count(); ++batch) {
    for (Index i = 0; i < field.view().batch_size; ++i)
      field[batch][i] /= (*smoothed_weights_)[batch][i % space_->nodes_per_cell()];
  }
}

void Smoother::add_smoothed(const Read& read, unsigned slope_axes, Field& field) const {
  if (!smoothed_weights_) return convolve(read, slope_axes, field);
  Field weighted(*space_, field.components());
  convolve(
      [&](const Quadrant& place, std::span<double> values) {
        read(place, values);
        weigh(place, slope_axes, values);
      },
      slope_axes, weighted);
  normalise(weighted);
  field.add(1, weighted);
}

void Smoother::add_width_derivative(const Read& read, unsigned slope_axes, double weight,
                                    Field& field) const {
  const Box& box = space_->mesh().box();
  for (const Tile& tile : tiles_) {
    TileSweep sweep(*this, tile, field.components(), slope_axes);
    for (int axis = 0; axis < box.dimension; ++axis) {
      sweep.add_to(field, weight * cells_along(tile.first, box, axis) / box.size[axis], read, axis);
    }
  }
}

void Smoother::pull_back(const Field& seeds, unsigned slope_axes, const Take& take) const {
  const auto transpose = [&](const Field& field, const Take& receive) {
    for (const Tile& tile : tiles_)
      TileSweep(*this, tile, field.components(), slope_axes).pull_back(field, receive);
  };
  if (!smoothed_weights_) return transpose(seeds, take);
  Field normalised(*space_, seeds.components());
  normalised.copy_from(seeds);
  normalise(normalised);
  transpose(normalised, [&](const Quadrant& place, std::span<const double> own) {
    std::vector<double> weighted(own.begin(), own.end());
    weigh(place, slope_axes, weighted);
    take(place, weighted);
  });
}

}  // namespace igrad
