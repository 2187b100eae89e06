#include "elliptic/multigrid.hpp"

#include <algorithm>
#include <limits>
#include <optional>

namespace igrad {
namespace {

constexpr double jacobi_damping = 0.8;

/// The grid of one multigrid level: every `spacing`-th vertex along each axis. Lengths are in
/// widths of the finest cells. If the spacing does not divide the box's length, the last interval
/// is longer.
struct LevelGrid {
  /// The number of intervals along an axis.
  [[nodiscard]] std::int64_t count(int axis) const {
    return std::max<std::int64_t>(1, length[axis] / spacing[axis]);
  }
  /// Whether the far end of an axis is a point of its own, and not the periodic image of the first.
  /// Once the spacing exceeds the length, the first point stands for the whole axis.
  [[nodiscard]] bool is_closed(int axis) const {
    return !periodic[axis] && spacing[axis] <= length[axis];
  }
  [[nodiscard]] bool contains(const IntegerPoint& point) const;
  /// Appends the points and weights of multilinear interpolation from the grid to a point.
  void interpolate(const IntegerPoint& point, std::vector<IntegerPoint>& parents,
                   std::vector<double>& weights) const;

  IntegerPoint length = {1, 1, 1};
  std::array<bool, 3> periodic = {true, true, true};
  IntegerPoint spacing = {1, 1, 1};
};

bool LevelGrid::contains(const IntegerPoint& point) const {
  for (int axis = 0; axis < 3; ++axis) {
    if (is_closed(axis) && point[axis] == length[axis]) continue;
    if (point[axis] % spacing[axis] != 0 || point[axis] / spacing[axis] >= count(axis))
      return false;
  }
  return true;
}

void LevelGrid::interpolate(const IntegerPoint& point, std::vector<IntegerPoint>& parents,
                            std::vector<double>& weights) const {
  const std::size_t first = parents.size();
  parents.push_back(point);
  weights.push_back(1);
  for (int axis = 0; axis < 3; ++axis) {
    const std::int64_t interval = std::min(point[axis] / spacing[axis], count(axis) - 1);
    const std::int64_t below = interval * spacing[axis];
    if (below == point[axis] || (is_closed(axis) && point[axis] == length[axis])) continue;
    const std::int64_t above = interval + 1 == count(axis) ? length[axis] : below + spacing[axis];
    const double share =
        static_cast<double>(point[axis] - below) / static_cast<double>(above - below);
    for (std::size_t i = first, end = parents.size(); i < end; ++i) {
      parents.push_back(parents[i]);
      parents.back()[axis] = is_closed(axis) ? above : above % length[axis];
      weights.push_back(weights[i] * share);
      parents[i][axis] = below;
      weights[i] *= 1 - share;
    }
  }
}

/// The next coarser grid, or nothing if the mass term is large enough for Jacobi alone. Only the
/// axes with the finest spacing are coarsened, since Jacobi smooths along those only. The levels of
/// a refined mesh, however, are undone along all axes, as they were made.
std::optional<LevelGrid> coarser(LevelGrid grid, const Box& box, std::int64_t cell_span,
                                 double alpha) {
  const bool within_cells = grid.spacing[0] < cell_span;
  Point spacing = {};
  for (int axis = 0; axis < 3; ++axis) {
    spacing[axis] = grid.count(axis) > 1 || grid.is_closed(axis)
                        ? box.cell_width(axis) * static_cast<double>(grid.spacing[axis]) /
                              static_cast<double>(cell_span)
                        : std::numeric_limits<double>::infinity();
  }
  const double finest = *std::min_element(spacing.begin(), spacing.end());
  if (alpha < 0.5 * finest * finest) return std::nullopt;
  for (int axis = 0; axis < 3; ++axis) {
    if (within_cells ? axis < box.dimension : spacing[axis] < 1.5 * finest) grid.spacing[axis] *= 2;
  }
  return grid;
}

/// Replaces the points by those of the coarser grid, and returns the interpolation from the new
/// points to the old.
OwnedMat coarsen(MPI_Comm comm, std::vector<IntegerPoint>& points, const LevelGrid& grid,
                 bool has_solid) {
  std::vector<IntegerPoint> parents;
  std::vector<double> weights;
  std::vector<std::size_t> row_ends;
  for (const IntegerPoint& point : points) {
    grid.interpolate(point, parents, weights);
    row_ends.push_back(parents.size());
  }
  std::erase_if(points, [&](const IntegerPoint& point) { return !grid.contains(point); });
  // A point of the coarser grid may lie inside a solid and have no owner. Where solids touch, two
  // vertices may lie at one point.
  if (has_solid) adopt_unowned(comm, points, parents);
  return sparse_from_rows(comm, static_cast<PetscInt>(points.size()), row_ends,
                          look_up_numbers(comm, points, parents), weights);
}

}  // namespace

Multigrid::Multigrid(Mat matrix, std::vector<IntegerPoint> points, const Box& box, int finest_level,
                     double alpha) {
  const std::int64_t cell_span = std::int64_t{1} << finest_level;
  IntegerPoint length = {1, 1, 1};
  for (int axis = 0; axis < box.dimension; ++axis) length[axis] = box.cells[axis] * cell_span;
  OwnedMat coarse_matrix;
  for (std::optional<LevelGrid> grid = LevelGrid{length, box.periodic};;) {
    Level& level = levels_.emplace_back();
    check(MatCreateVecs(matrix, level.smoother.out(), nullptr));
    check(MatGetDiagonal(matrix, level.smoother));
    check(VecReciprocal(level.smoother));
    grid = coarser(*grid, box, cell_span, alpha);
    if (!grid) break;

    const OwnedMat interpolation =
        coarsen(PetscObjectComm(object_of(matrix)), points, *grid, box.solid != nullptr);
    const OwnedMat product = product_of(matrix, interpolation);
    coarse_matrix = product_of(transpose_of(interpolation), product);
    matrix = coarse_matrix;
    // One damped Jacobi step on each column of the interpolation P, in the memory of A P.
    check(MatDiagonalScale(product, level.smoother, nullptr));
    check(MatAYPX(product, -jacobi_damping, interpolation, SUBSET_NONZERO_PATTERN));
    level.restriction = transpose_of(product);
    check(MatCreateVecs(interpolation, level.coarse_x.out(), nullptr));
    check(VecDuplicate(level.coarse_x, level.coarse_b.out()));
  }
}

void Multigrid::apply(Vec b, Vec x, std::size_t level) const {
  const Level& own = levels_[level];
  check(VecPointwiseMult(x, own.smoother, b));
  if (level + 1 == levels_.size()) return;
  check(MatMult(own.restriction, b, own.coarse_b));
  apply(own.coarse_b, own.coarse_x, level + 1);
  check(MatMultTransposeAdd(own.restriction, own.coarse_x, x, x));
}

}  // namespace igrad
