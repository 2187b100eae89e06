#include "case/solid.hpp"

#include <deque>
#include <numeric>
#include "expression/bounds.hpp"
#include "expression/sampler.hpp"
#include "expression/symbol.hpp"

namespace igrad {
namespace {

enum class Filling { gas, solid, mixed };

/// Looks at the expression in blocks that are 2^level cells wide.
class SolidSurvey {
 public:
  SolidSurvey(const Box& box, const Expression& inside, std::span<const double> parameters)
      : box_(box), bounds_(inside, parameters), evaluator_(inside, parameters) {}

  [[nodiscard]] CellIndex blocks(int level) const {
    CellIndex counts = {1, 1, 1};
    for (int axis = 0; axis < box_.dimension; ++axis) counts[axis] = box_.cells[axis] >> level;
    return counts;
  }

  /// A block's filling, judged at its cells' centres. Lowers `even_level` until no block of that
  /// level within this block is mixed.
  Filling filling_of(const CellIndex& block, int level, int& even_level) {
    if (level == 0) return filling_at(region_of(block, 0, 0.5));
    const Filling by_bounds = filling_in(region_of(block, level, 0.25));
    if (by_bounds != Filling::mixed) return by_bounds;
    std::optional<Filling> common;
    for_each_child(block, [&](const CellIndex& child) {
      const Filling own = filling_of(child, level - 1, even_level);
      common = common.value_or(own) == own ? own : Filling::mixed;
    });
    if (common == Filling::mixed) even_level = std::min(even_level, level - 1);
    return *common;
  }

  Filling filling_at_first_cell(CellIndex block, int level) {
    for (int& index : block) index <<= level;
    return filling_at(region_of(block, 0, 0.5));
  }

  /// Finds a point that is solid while the centre of its cell is gas, or the other way round.
  std::optional<Point> find_misfit(const CellIndex& block, int level) {
    // A surface on a face is not inside either cell, however it is rounded.
    const Region region = region_of(block, level, 1e-6);
    if (filling_in(region) != Filling::mixed) return std::nullopt;
    if (level == 0) return find_misfit_in_cell(region);
    std::optional<Point> found;
    for_each_child(block, [&](const CellIndex& child) {
      if (!found) found = find_misfit(child, level - 1);
    });
    return found;
  }

 private:
  void for_each_child(const CellIndex& block, const auto& visit) const {
    for (int child = 0; child < 1 << box_.dimension; ++child)
      visit(CellIndex{2 * block[0] + child % 2, 2 * block[1] + child / 2 % 2,
                      2 * block[2] + child / 4});
  }

  /// A block's region, less a margin that is given in cells.
  [[nodiscard]] Region region_of(const CellIndex& block, int level, double margin) const {
    Region region = {};
    for (int axis = 0; axis < box_.dimension; ++axis) {
      const auto at = [&](double cells) {
        return box_.origin[axis] + cells * box_.cell_width(axis);
      };
      region[axis] = {at((block[axis] << level) + margin),
                      at(((block[axis] + 1) << level) - margin)};
    }
    return region;
  }

  Filling filling_in(const Region& region) {
    const Bounds values = bounds_(region);
    return values.low > 0 ? Filling::solid : values.high <= 0 ? Filling::gas : Filling::mixed;
  }

  Filling filling_at(const Region& region) {
    return evaluator_({region[0].middle(), region[1].middle(), region[2].middle()}) > 0
               ? Filling::solid
               : Filling::gas;
  }

  std::optional<Point> find_misfit_in_cell(const Region& cell) {
    constexpr int most_pieces = 300;
    const Filling own = filling_at(cell);
    std::deque<std::pair<Region, int>> pieces = {{cell, 0}};
    for (int count = 0; count < most_pieces && !pieces.empty(); ++count) {
      const auto [piece, axis] = pieces.front();
      pieces.pop_front();
      if (filling_in(piece) == own) continue;
      if (filling_at(piece) != own)
        return Point{piece[0].middle(), piece[1].middle(), piece[2].middle()};
      const int next = (axis + 1) % box_.dimension;
      pieces.emplace_back(piece, next).first[axis].high = piece[axis].middle();
      pieces.emplace_back(piece, next).first[axis].low = piece[axis].middle();
    }
    return std::nullopt;
  }

  const Box& box_;
  BoundsOf bounds_;
  PointEvaluator evaluator_;
};

}  // namespace

std::shared_ptr<const Solid> solid_in(const Box& box, const Expression& inside,
                                      std::span<const double> parameters) {
  SolidSurvey survey(box, inside, parameters);
  const int top = box.block_level();
  auto solid = std::make_shared<Solid>();
  solid->level = top;
  for_each_index(survey.blocks(top), [&](const CellIndex& block) {
    if (solid->level > 0) survey.filling_of(block, top, solid->level);
  });
  solid->blocks = survey.blocks(solid->level);
  for_each_index(solid->blocks, [&](const CellIndex& block) {
    solid->is_filled.push_back(survey.filling_at_first_cell(block, solid->level) == Filling::solid);
  });
  const auto& filled = solid->is_filled;
  return std::find(filled.begin(), filled.end(), true) != filled.end() ? solid : nullptr;
}

Expression by_whole_cells(const Box& box, const Expression& inside, int kept_axis) {
  Graph graph;
  return graph.extract(graph.insert(inside, [&](int node) {
    if (graph.nodes()[node].opcode != Opcode::variable) return node;
    const int axis = graph.nodes()[node].index;
    if (axis == kept_axis) return node;
    const Symbol cells = (Symbol{&graph, node} - box.origin[axis]) / box.cell_width(axis);
    const Symbol whole = {&graph, graph.apply(Opcode::floor, {cells.node})};
    return (box.origin[axis] + (whole + 0.5) * box.cell_width(axis)).node;
  }));
}

int fewest_cells_along(const Box& box, int axis) {
  if (!box.solid) return 1;
  const Solid& solid = *box.solid;
  int common = solid.blocks[axis];
  for_each_index(solid.blocks, [&](const CellIndex& block) {
    CellIndex before = block;
    if (before[axis]-- > 0 && solid.fills_block(block) != solid.fills_block(before))
      common = std::gcd(common, block[axis]);
  });
  return solid.blocks[axis] / common;
}

std::optional<Point> find_staircase(const Box& box, const Expression& inside,
                                    std::span<const double> parameters) {
  SolidSurvey survey(box, inside, parameters);
  std::optional<Point> found;
  for_each_index(survey.blocks(box.block_level()), [&](const CellIndex& block) {
    if (!found) found = survey.find_misfit(block, box.block_level());
  });
  return found;
}

}  // namespace igrad
