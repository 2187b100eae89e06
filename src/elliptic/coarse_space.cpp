#include "elliptic/coarse_space.hpp"

#include <bit>
#include <map>

#include "base/timer.hpp"

namespace igrad {
namespace {

PetscInt corner_row(const Space& space, int cell, int corner) {
  const BatchLane batch_lane = space.batching().batch_lanes[cell];
  return ((batch_lane.batch << space.dimension()) + corner) * lane_count + batch_lane.lane;
}

/// Takes values at the vertices to the corners of the cells.
OwnedMat corner_interpolation(const Space& space, const Vertices& vertices) {
  const int corners = 1 << space.dimension();
  const int entries = space.mesh().finest_level() > 0 ? corners / 2 : 1;
  OwnedMat matrix = create_sparse(space.comm(), space.batch_count() * corners * lane_count,
                                  vertices.owned_count, entries, entries);
  const PetscInt first_row = first_row_of(matrix);
  for (int cell = 0; cell < std::ssize(space.mesh().cells()); ++cell) {
    for (int corner = 0; corner < corners; ++corner) {
      // A hanging corner is the mean of the corners that differ from it along its axes only.
      const unsigned axes = vertices.hanging_axes[cell * corners + corner];
      for (int source = 0; source < corners; ++source) {
        if (((source ^ corner) & ~axes) != 0) continue;
        const int local = vertices.of_cells[cell * corners + source];
        const auto vertex = local < vertices.owned_count
                                ? vertices.first_owned + local
                                : vertices.ghosts[local - vertices.owned_count];
        check(MatSetValue(matrix, first_row + corner_row(space, cell, corner),
                          static_cast<PetscInt>(vertex), 1.0 / (1 << std::popcount(axes)),
                          ADD_VALUES));
      }
    }
  }
  assemble(matrix);
  return matrix;
}

/// The entry of A between the multilinear functions of corners a and b, within one cell. Continuous
/// functions have no face terms.
double cell_entry(const Space& space, const BatchGeometry& geometry, double alpha, int a, int b) {
  const Basis& basis = space.basis();
  double mass = geometry.volume;
  double stiffness = 0;
  for (int axis = 0; axis < space.dimension(); ++axis) {
    const double slope_a = (a >> axis) % 2 - 0.5;
    const double slope_b = (b >> axis) % 2 - 0.5;
    double line_mass = 0;
    for (int i = 0; i < basis.size(); ++i) {
      const double node = basis.nodes[i];
      line_mass += basis.weights[i] * (0.5 + slope_a * node) * (0.5 + slope_b * node);
    }
    const double scale = geometry.scale[axis];
    stiffness = stiffness * line_mass + mass * 2 * slope_a * slope_b * scale * scale;
    mass *= line_mass;
  }
  return mass + alpha * stiffness;
}

OwnedMat cell_matrices(const Space& space, double alpha) {
  const int corners = 1 << space.dimension();
  const PetscInt size = space.batch_count() * corners * lane_count;
  OwnedMat matrix = create_sparse(space.comm(), size, size, corners, 0);
  const PetscInt first_row = first_row_of(matrix);
  std::vector<PetscInt> rows(corners);
  std::map<double, std::vector<double>> entries_by_volume;
  for (int cell = 0; cell < std::ssize(space.mesh().cells()); ++cell) {
    const BatchGeometry& geometry = space.geometry(space.batching().batch_lanes[cell].batch);
    std::vector<double>& entries = entries_by_volume[geometry.volume];
    for (int i = static_cast<int>(entries.size()); i < corners * corners; ++i) {
      entries.push_back(cell_entry(space, geometry, alpha, i / corners, i % corners));
    }
    for (int i = 0; i < corners; ++i) rows[i] = first_row + corner_row(space, cell, i);
    check(MatSetValues(matrix, corners, rows.data(), corners, rows.data(), entries.data(),
                       INSERT_VALUES));
  }
  assemble(matrix);
  return matrix;
}

PetscErrorCode apply_multigrid(PC shell, Vec b, Vec x) {
  return guarded([&] {
    const Multigrid* multigrid = nullptr;
    check(PCShellGetContext(shell, &multigrid));
    multigrid->apply(b, x);
  });
}

}  // namespace

CoarseSpace::CoarseSpace(const Space& space, double alpha, const char* options_prefix)
    : corners_(space.batch_count() << space.dimension()),
      corner_vec_(vec_over(space.comm(), corners_)) {
  Vertices vertices = space.mesh().vertices();
  const OwnedMat interpolation = corner_interpolation(space, vertices);
  restriction_ = transpose_of(interpolation);
  matrix_ = product_of(restriction_, product_of(cell_matrices(space, alpha), interpolation));
  check(MatCreateVecs(matrix_, correction_.out(), residual_.out()));

  check(PCCreate(space.comm(), inverse_.out()));
  check(PCSetOptionsPrefix(inverse_, options_prefix));
  check(PCAppendOptionsPrefix(inverse_, "coarse_"));
  check(PCSetOperators(inverse_, matrix_, matrix_));
  check(PCSetType(inverse_, PCSHELL));
  check(PCSetFromOptions(inverse_));
  if (has_type<PC>(inverse_, PCSHELL)) {
    multigrid_.emplace(matrix_, std::move(vertices.owned_points), space.mesh().box(),
                       space.mesh().finest_level(), alpha);
    check(PCShellSetName(inverse_, "additive geometric multigrid"));
    check(PCShellSetContext(inverse_, &*multigrid_));
    check(PCShellSetApply(inverse_, apply_multigrid));
  }
  check(PCSetUp(inverse_));
}

double CoarseSpace::solve() {
  const ScopedPhase phase(Phase::coarse_solve);
  check(MatMult(restriction_, corner_vec_, residual_));
  check(PCApply(inverse_, residual_, correction_));
  check(MatMultTranspose(restriction_, correction_, corner_vec_));
  return local_dot(residual_, correction_);
}

void CoarseSpace::view(PetscViewer viewer) const { check(PCView(inverse_, viewer)); }

}  // namespace igrad
