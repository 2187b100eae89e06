#include "steady/linear/overlapping_factors.hpp"

#include <algorithm>
#include <numeric>

#include "base/parallel.hpp"
#include "base/sorting.hpp"
#include "base/timer.hpp"

namespace igrad {
namespace {

using OwnedIS = Owned<IS, ISDestroy>;

OwnedIS rows_of(const std::vector<PetscInt>& cells, int cell_size) {
  std::vector<PetscInt> rows(cells.size() * cell_size);
  for (std::size_t i = 0; i < cells.size(); ++i)
    std::iota(&rows[i * cell_size], &rows[i * cell_size] + cell_size, cells[i] * cell_size);
  OwnedIS set;
  check(ISCreateGeneral(PETSC_COMM_SELF, static_cast<PetscInt>(rows.size()), rows.data(),
                        PETSC_COPY_VALUES, set.out()));
  return set;
}

/// The cells, with all those that their equations depend on.
std::vector<PetscInt> with_neighbours(Mat matrix, std::vector<PetscInt> cells, int cell_size) {
  OwnedIS set = rows_of(cells, cell_size);
  check(MatIncreaseOverlap(matrix, 1, set.out(), 1));
  PetscInt count = 0;
  const PetscInt* rows = nullptr;
  check(ISGetLocalSize(set, &count));
  check(ISGetIndices(set, &rows));
  for (const PetscInt row : std::span(rows, count)) cells.push_back(row / cell_size);
  check(ISRestoreIndices(set, &rows));
  sort_uniquely(cells);
  return cells;
}

}  // namespace

OverlappingFactors::OverlappingFactors(Mat matrix, int cell_size)
    : matrix_(matrix), cell_size_(cell_size) {
  const ScopedPhase phase(Phase::set_up);
  MPI_Comm comm = PetscObjectComm(object_of(matrix));
  PetscInt first = 0;
  PetscInt end = 0;
  check(MatGetOwnershipRange(matrix, &first, &end));
  std::vector<PetscInt> cells((end - first) / cell_size);
  std::iota(cells.begin(), cells.end(), first / cell_size);
  has_overlap_ = size_of(comm) > 1;
  if (!has_overlap_) return;
  cells = with_neighbours(matrix, cells, cell_size);
  first_own_ = (std::ranges::lower_bound(cells, first / cell_size) - cells.begin()) * cell_size;
  rows_ = rows_of(cells, cell_size);
  OwnedVec whole;
  check(MatCreateVecs(matrix, whole.out(), nullptr));
  check(
      VecCreateSeq(PETSC_COMM_SELF, static_cast<PetscInt>(cells.size()) * cell_size, given_.out()));
  check(VecDuplicate(given_, result_.out()));
  check(VecScatterCreate(whole, rows_, given_, nullptr, gather_.out()));
}

void OverlappingFactors::factorise() {
  if (!has_overlap_) return factors_.factorise(matrix_, cell_size_);
  const ScopedPhase phase(Phase::factorisation);
  Mat* parts = nullptr;
  check(MatCreateSubMatrices(matrix_, 1, rows_.out(), rows_.out(), MAT_INITIAL_MATRIX, &parts));
  factors_.factorise(parts[0], cell_size_);
  check(MatDestroySubMatrices(1, &parts));
}

void OverlappingFactors::apply(Vec b, Vec x, bool is_transposed) {
  const ScopedPhase phase(Phase::steady_preconditioner);
  const auto with_arrays = [](Vec from, Vec to, const auto& work) {
    const double* given = nullptr;
    double* result = nullptr;
    check(VecGetArrayRead(from, &given));
    check(VecGetArray(to, &result));
    work(given, result);
    check(VecRestoreArrayRead(from, &given));
    check(VecRestoreArray(to, &result));
  };
  const auto solve = [&](const double* given, double* result) {
    is_transposed ? factors_.solve_transposed(given, result) : factors_.solve(given, result);
  };
  if (!has_overlap_) return with_arrays(b, x, solve);
  check(VecScatterBegin(gather_, b, given_, INSERT_VALUES, SCATTER_FORWARD));
  check(VecScatterEnd(gather_, b, given_, INSERT_VALUES, SCATTER_FORWARD));
  with_arrays(given_, result_, solve);
  PetscInt own = 0;
  check(VecGetLocalSize(x, &own));
  with_arrays(result_, x,
              [&](const double* all, double* part) { std::copy_n(all + first_own_, own, part); });
}

}  // namespace igrad
