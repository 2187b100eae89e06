#pragma once

#include <algorithm>
#include <numeric>

#include "dg/kernels/shape.hpp"
#include "dg/smoothing/lines.hpp"
#include "dg/smoothing/smoother.hpp"

namespace igrad {

/// Smooths one tile of cells, from the last axis to the first. Each axis has a block of cells that
/// are smoothed along that axis and all later ones. A block spans the tile along those axes, and
/// lies at one place along the earlier axes. In a block, z runs fastest.
class Smoother::TileSweep {
 public:
  static constexpr int no_axis = -1;

  /// Whether a row of cells along an axis may have an end.
  static bool is_bounded(const Box& box, int axis) { return !box.periodic[axis] || box.solid; }

  TileSweep(const Smoother& smoother, const Tile& tile, int components, unsigned slope_axes)
      : smoother_(smoother),
        slope_axes_(slope_axes),
        space_(*smoother.space_),
        box_(space_.mesh().box()),
        components_(components),
        tile_(tile),
        stencils_(smoother.stencils_.at(tile.first.level)),
        place_(tile.first),
        source_points_(static_cast<int>(smoother.source_.positions.size())),
        source_(static_cast<std::size_t>(components) * power(source_points_, space_.dimension())) {
    const int nodes = space_.basis().size();
    std::size_t cells = 1;
    for (int axis = space_.dimension() - 1; axis >= 0; --axis) {
      // The earlier axes are not smoothed yet.
      const int stride = power(source_points_, axis);
      const int lines = components * stride * power(nodes, space_.dimension() - 1 - axis);
      Stage stage{{lines, source_points_, stride}, {lines, nodes, stride}};
      cells *= extent(axis);
      stage.block.resize(cells * stage.smoothed.size);
      stage.cell.resize(stage.unsmoothed.size);
      stage.reversed.resize(stage.unsmoothed.size);
      stages_.insert(stages_.begin(), std::move(stage));
    }
  }

  /// Along the `varied` axis, if there is one, the stencil's derivative by the width is used.
  void add_to(Field& field, double weight, const Read& read, int varied) {
    gather(0, read, varied);
    const std::span<const int> places = stages_[0].smoothed.places;
    std::vector<double> values(places.size());
    for (const int cell : tile_.cells) {
      field.read_cell(cell, values);
      const std::span<const double> smoothed = result_of(cell);
      for (std::size_t i = 0; i < values.size(); ++i) values[i] += weight * smoothed[places[i]];
      field.write_cell(cell, values);
    }
  }

  void pull_back(const Field& seeds, const Take& take) {
    const std::span<const int> places = stages_[0].smoothed.places;
    std::vector<double> values(places.size());
    for (const int cell : tile_.cells) {
      seeds.read_cell(cell, values);
      const std::span<double> smoothed = result_of(cell);
      for (std::size_t i = 0; i < values.size(); ++i) smoothed[places[i]] = values[i];
    }
    scatter(0, take);
  }

 private:
  /// The smoothing along one axis.
  struct Stage {
    Lines unsmoothed;
    Lines smoothed;
    std::vector<Pack> block = {};
    std::vector<Pack> cell = {};      ///< The cell that is being smoothed.
    std::vector<Pack> reversed = {};  ///< That cell with its momentum along the axis reversed.

    std::span<Pack> cell_in_block(std::size_t number) {
      return std::span(block).subspan(number * smoothed.size, smoothed.size);
    }
  };
  /// A cell of an axis's block, and the matrix by which a source cell contributes to it.
  struct Target {
    const Matrix* matrix;
    bool is_mirrored;
    bool reverses_momentum;
    Pack* values;
  };

  static std::span<double> doubles_of(std::span<Pack> packs) {
    return {reinterpret_cast<double*>(packs.data()), packs.size() * lane_count};
  }

  [[nodiscard]] int extent(int axis) const {
    return tile_.last[axis] - tile_.first.index[axis] + 1;
  }

  std::span<double> result_of(int cell) {
    const Quadrant place = space_.mesh().cells()[cell];
    std::size_t start = 0;
    for (int axis = 0; axis < space_.dimension(); ++axis) {
      start = start * extent(axis) + place.index[axis] - tile_.first.index[axis];
    }
    return doubles_of(stages_[0].cell_in_block(start));
  }

  /// For one cell of the next axis's block, calls visit(value, the value's place in this axis's
  /// cell).
  void for_each_value(int axis, int line, const auto& visit) {
    const std::span<const int> places = stages_[axis].unsmoothed.places;
    if (axis + 1 == space_.dimension()) {
      for (std::size_t i = 0; i < places.size(); ++i) visit(source_[i], places[i]);
      return;
    }
    const std::span<double> values = doubles_of(stages_[axis + 1].cell_in_block(line));
    const std::span<const int> theirs = stages_[axis + 1].smoothed.places;
    for (std::size_t i = 0; i < places.size(); ++i) visit(values[theirs[i]], places[i]);
  }

  void reverse_momentum(int axis, std::span<Pack> cell) const {
    const std::span<const int> places = stages_[axis].unsmoothed.places;
    const std::size_t count = places.size() / components_;
    for (const int component : smoother_.reversed_[axis]) {
      if (component >= components_) continue;
      for (const int place : places.subspan(component * count, count))
        doubles_of(cell)[place] *= -1;
    }
  }

  /// Moves place_ through the cells within reach along an axis. The order does not depend on the
  /// tile, so neither does the rounding.
  void for_each_source(int axis, const std::function<void()>& visit) {
    const int period = cells_along(place_, space_.mesh().box(), axis);
    const SmoothingStencil& stencil = stencils_[axis];
    const int low = tile_.first.index[axis] + stencil.first_offset;
    const int high = low + extent(axis) + static_cast<int>(stencil.weights.size()) - 1;
    const int first = box_.periodic[axis] ? (low % period + period) % period : std::max(low, 0);
    const int count =
        box_.periodic[axis] ? std::min(high - low, period) : std::min(high, period) - first;
    const int wrapped = std::max(first + count - period, 0);
    for (int i = 0; i < count; ++i) {
      place_.index[axis] = i < wrapped ? i : first + i - wrapped;
      visit();
    }
  }

  /// The unbroken run of gas cells around a cell along an axis, within the stencil's reach, and
  /// whether each end is a wall. The indices are not wrapped on a periodic axis.
  std::pair<MirroredRun, std::array<bool, 2>> run_around(const Quadrant& cell, int axis) const {
    const int reach = static_cast<int>(stencils_[axis].weights.size());
    std::array<int, 2> lengths = {reach, reach};
    std::array<bool, 2> walls = {};
    for (int side = 0; side < 2 && is_bounded(box_, axis); ++side) {
      const int face = 2 * axis + side;
      Quadrant last = cell;
      for (int length = 0; length < reach; ++length) {
        if (const auto next = across(last, box_, face)) {
          last = *next;
          continue;
        }
        lengths[side] = length;
        walls[side] = smoother_.ends_in_wall(last, face);
        break;
      }
    }
    return {{cell.index[axis] - lengths[0], cell.index[axis] + lengths[1] + 1}, walls};
  }

  /// The stencil's matrices for a target cell, whose index counts along the run's mirror images.
  const std::vector<Matrix>& matrices_for(int axis, bool by_width, int target,
                                          const MirroredRun& run) {
    if ((slope_axes_ >> axis) % 2 == 0)
      return by_width ? stencils_[axis].by_width : stencils_[axis].weights;
    const SlopeStencil& stencil = smoother_.slope_stencils_.at(place_.level)[axis];
    if (axis > 0 || !space_.is_radial()) return by_width ? stencil.by_width : stencil.weights;

    // Source cells come in ascending order, so the targets behind them can be forgotten.
    const int reach = -stencils_[0].first_offset;
    radial_slopes_.erase(radial_slopes_.begin(),
                         radial_slopes_.lower_bound({place_.index[0] - reach, 0, 0}));
    const int cell = run.fold(target).first;
    std::vector<Matrix>& matrices = radial_slopes_[{target, std::max(run.first, cell - reach),
                                                    std::min(run.end, cell + reach + 1)}];
    if (!matrices.empty()) return matrices;
    const RadialWeights& weights = smoother_.radial_weights_.at(place_.level);
    matrices = stencil.weighted([&](int entry, int point) {
      const auto [from, mirrors] = run.fold(target - reach + entry);
      return weights.at(from, mirrors % 2 == 0 ? point : source_points_ - 1 - point);
    });
    return matrices;
  }

  /// Calls visit(line) for each cell of gas in the next axis's block, with targets_ set to the
  /// cells that this cell contributes to.
  void for_each_line(int axis, bool by_width, const auto& visit) {
    const int period = cells_along(place_, box_, axis);
    const SmoothingStencil& stencil = stencils_[axis];
    int lines = 1;
    for (int later = axis + 1; later < box_.dimension; ++later) lines *= extent(later);

    for (int line = 0; line < lines; ++line) {
      Quadrant cell = place_;
      for (int later = box_.dimension - 1, rest = line; later > axis; rest /= extent(later--))
        cell.index[later] = tile_.first.index[later] + rest % extent(later);
      if (!holds_gas(cell, box_)) continue;
      const auto [run, walls] = run_around(cell, axis);
      targets_.clear();
      for (int entry = 0; entry < std::ssize(stencil.weights); ++entry) {
        const int unfolded = cell.index[axis] - stencil.first_offset - entry;
        const auto [index, mirrors] = run.fold(unfolded);
        const int target = (index % period + period) % period - tile_.first.index[axis];
        if (target < 0 || target >= extent(axis)) continue;
        // The path to the target is reflected at the nearer end first, and then at each end in
        // turn.
        const int nearer = mirrors > 0 ? 1 : 0;
        const int reversals = (walls[nearer] ? (std::abs(mirrors) + 1) / 2 : 0) +
                              (walls[1 - nearer] ? std::abs(mirrors) / 2 : 0);
        targets_.push_back({&matrices_for(axis, by_width, unfolded, run)[entry], mirrors % 2 != 0,
                            reversals % 2 == 1,
                            stages_[axis].cell_in_block(target * lines + line).data()});
      }
      visit(line);
    }
  }

  [[nodiscard]] bool meets_wall() const {
    return std::ranges::any_of(targets_,
                               [](const Target& target) { return target.reverses_momentum; });
  }

  /// Leaves out the packs that are 0 along the whole line, as those of a gas at rest are.
  void find_active_packs(const Stage& stage) {
    const int count = stage.unsmoothed.packs_per_point;
    active_packs_.clear();
    for (int pack = 0; pack < count; ++pack) {
      IndexPack differs = {};
      for (int point = 0; point < source_points_; ++point)
        differs |= stage.cell[point * count + pack] != 0;
      if (any_lane(differs)) active_packs_.push_back(pack);
    }
  }

  void gather(int axis, const Read& read, int varied) {
    if (axis == space_.dimension()) {
      if (holds_gas(place_, box_)) read(place_, source_);
      return;
    }
    Stage& stage = stages_[axis];
    std::ranges::fill(stage.block, Pack{});
    const std::span<double> cell = doubles_of(stage.cell);
    for_each_source(axis, [&] {
      gather(axis + 1, read, varied);
      for_each_line(axis, axis == varied, [&](int line) {
        for_each_value(axis, line, [&](double value, int place) { cell[place] = value; });
        find_active_packs(stage);
        if (meets_wall()) reverse_momentum(axis, stage.reversed = stage.cell);
        for (const Target& target : targets_) {
          add_along_lines(*target.matrix, false, target.is_mirrored, stage.smoothed.packs_per_point,
                          active_packs_,
                          (target.reverses_momentum ? stage.reversed : stage.cell).data(),
                          target.values);
        }
      });
    });
  }

  void scatter(int axis, const Take& take) {
    if (axis == space_.dimension()) {
      if (holds_gas(place_, box_)) take(place_, source_);
      return;
    }
    Stage& stage = stages_[axis];
    std::vector<int> all_packs(stage.smoothed.packs_per_point);
    std::iota(all_packs.begin(), all_packs.end(), 0);
    const std::span<double> cell = doubles_of(stage.cell);
    const auto add_from_targets = [&](bool reverses_momentum) {
      for (const Target& target : targets_) {
        if (target.reverses_momentum != reverses_momentum) continue;
        add_along_lines(*target.matrix, true, target.is_mirrored, stage.smoothed.packs_per_point,
                        all_packs, target.values, stage.cell.data());
      }
    };
    for_each_source(axis, [&] {
      if (axis + 1 < space_.dimension()) std::ranges::fill(stages_[axis + 1].block, Pack{});
      for_each_line(axis, false, [&](int line) {
        std::ranges::fill(stage.cell, Pack{});
        if (meets_wall()) {
          add_from_targets(true);
          reverse_momentum(axis, stage.cell);
        }
        add_from_targets(false);
        for_each_value(axis, line, [&](double& value, int place) { value = cell[place]; });
      });
      scatter(axis + 1, take);
    });
  }

  const Smoother& smoother_;
  unsigned slope_axes_;
  const Space& space_;
  const Box& box_;
  int components_;
  const Tile& tile_;
  const std::vector<SmoothingStencil>& stencils_;
  Quadrant place_;
  int source_points_;
  std::vector<double> source_;  ///< The values of the cell at place_.
  std::vector<Stage> stages_;   ///< By axis.
  std::vector<Target> targets_;
  std::vector<int> active_packs_;
  /// By target and the ends of the gas within its reach.
  std::map<std::array<int, 3>, std::vector<Matrix>> radial_slopes_;
};

}  // namespace igrad
