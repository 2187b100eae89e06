#include "elliptic/multigrid.hpp"

#include <algorithm>
#include <limits>
#include <optional>

namespace igrad {
namespace {

constexpr double jacobi_damping = 0.8;

/// The next coarser grid, or nothing if the mass term is large enough for Jacobi alone. Only the
/// axes with the finest spacing are coarsened, since Jacobi smooths along those only. The levels of
/// a refined mesh, however, are undone along all axes, as they were made.
std::optional<Lattice> coarser(Lattice lattice, const Box& box, std::int64_t cell_span,
                               double alpha) {
  const bool within_cells = lattice.spacing[0] < cell_span;
  Point spacing = {};
  for (int axis = 0; axis < 3; ++axis) {
    spacing[axis] = lattice.count(axis) > 1 || lattice.is_closed(axis)
                        ? box.cell_width(axis) * static_cast<double>(lattice.spacing[axis]) /
                              static_cast<double>(cell_span)
                        : std::numeric_limits<double>::infinity();
  }
  const double finest = *std::min_element(spacing.begin(), spacing.end());
  if (alpha < 0.5 * finest * finest) return std::nullopt;
  for (int axis = 0; axis < 3; ++axis) {
    if (within_cells ? axis < box.dimension : spacing[axis] < 1.5 * finest)
      lattice.spacing[axis] *= 2;
  }
  return lattice;
}

/// Replaces the points by those of the coarser grid, and returns the interpolation from the new
/// points to the old.
OwnedMat coarsen(MPI_Comm comm, std::vector<LatticePoint>& points, const Lattice& lattice,
                 bool has_solid) {
  std::vector<Lattice::Parent> parents;
  std::vector<std::size_t> row_ends;
  for (const LatticePoint& point : points) {
    lattice.interpolate(point, parents);
    row_ends.push_back(parents.size());
  }
  std::erase_if(points, [&](const LatticePoint& point) { return !lattice.contains(point); });
  std::vector<LatticePoint> wanted;
  std::vector<double> weights;
  for (const Lattice::Parent& parent : parents) {
    wanted.push_back(parent.point);
    weights.push_back(parent.weight);
  }
  // A point of the coarser grid may lie inside a solid and have no owner. Where solids touch, two
  // vertices may lie at one point.
  if (has_solid) adopt_unowned(comm, points, wanted);
  return sparse_from_rows(comm, static_cast<PetscInt>(points.size()), row_ends,
                          look_up_numbers(comm, points, wanted), weights);
}

/// One damped Jacobi step on each column of the interpolation P, given A P.
OwnedMat smooth(Mat interpolation, OwnedMat product, Vec smoother) {
  check(MatDiagonalScale(product, smoother, nullptr));
  check(MatAYPX(product, -jacobi_damping, interpolation, SUBSET_NONZERO_PATTERN));
  return product;
}

}  // namespace

Multigrid::Multigrid(Mat matrix, std::vector<LatticePoint> points, const Box& box, int finest_level,
                     double alpha) {
  const std::int64_t cell_span = std::int64_t{1} << finest_level;
  LatticePoint period = {1, 1, 1};
  for (int axis = 0; axis < box.dimension; ++axis) period[axis] = box.cells[axis] * cell_span;
  OwnedMat coarse_matrix;
  for (std::optional<Lattice> lattice = Lattice{period, box.periodic};;) {
    Level& level = levels_.emplace_back();
    check(MatCreateVecs(matrix, level.smoother.out(), nullptr));
    check(MatGetDiagonal(matrix, level.smoother));
    check(VecReciprocal(level.smoother));
    lattice = coarser(*lattice, box, cell_span, alpha);
    if (!lattice) break;

    const OwnedMat interpolation =
        coarsen(PetscObjectComm(object_of(matrix)), points, *lattice, box.solid != nullptr);
    OwnedMat product = product_of(matrix, interpolation);
    coarse_matrix = product_of(transpose_of(interpolation), product);
    matrix = coarse_matrix;
    level.restriction = transpose_of(smooth(interpolation, std::move(product), level.smoother));
    check(MatCreateVecs(interpolation, level.coarse_x.out(), nullptr));
    check(VecDuplicate(level.coarse_x, level.coarse_b.out()));
  }
}

void Multigrid::apply(std::size_t level, Vec b, Vec x) const {
  const Level& own = levels_[level];
  check(VecPointwiseMult(x, own.smoother, b));
  if (level + 1 == levels_.size()) return;
  check(MatMult(own.restriction, b, own.coarse_b));
  apply(level + 1, own.coarse_b, own.coarse_x);
  check(MatMultTransposeAdd(own.restriction, own.coarse_x, x, x));
}

}  // namespace igrad
