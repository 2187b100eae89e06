#include "elliptic/sparse.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

namespace igrad {

OwnedMat sparse_from_rows(MPI_Comm comm, PetscInt own_columns,
                          std::span<const std::size_t> row_ends,
                          std::span<const std::int64_t> columns, std::span<const double> values) {
  std::vector<int> lengths(row_ends.size());
  std::adjacent_difference(row_ends.begin(), row_ends.end(), lengths.begin());
  const int longest = lengths.empty() ? 0 : std::ranges::max(lengths);
  OwnedMat matrix =
      create_sparse(comm, static_cast<PetscInt>(lengths.size()), own_columns, longest, longest);
  const std::vector<PetscInt> narrowed(columns.begin(), columns.end());
  PetscInt row = first_row_of(matrix);
  std::size_t first = 0;
  for (const int length : lengths) {
    check(MatSetValues(matrix, 1, &row, length, narrowed.data() + first, values.data() + first,
                       ADD_VALUES));
    first += length;
    ++row;
  }
  assemble(matrix);
  return matrix;
}

double local_dot(Vec a, Vec b) {
  PetscInt size = 0;
  const double* a_values = nullptr;
  const double* b_values = nullptr;
  check(VecGetLocalSize(a, &size));
  check(VecGetArrayRead(a, &a_values));
  check(VecGetArrayRead(b, &b_values));
  const double sum = std::transform_reduce(a_values, a_values + size, b_values, 0.0);
  check(VecRestoreArrayRead(a, &a_values));
  check(VecRestoreArrayRead(b, &b_values));
  return sum;
}

}  // namespace igrad
