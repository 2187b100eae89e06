#pragma once

#include <petscmat.h>

#include <cstdint>
#include <span>

#include "base/petsc.hpp"

namespace igrad {

using OwnedMat = Owned<Mat, MatDestroy>;

/// `rows` and `columns` are this rank's counts. Each row has room for `own_entries` in this rank's
/// columns, and for `remote_entries` in those of other ranks.
inline OwnedMat create_sparse(MPI_Comm comm, PetscInt rows, PetscInt columns, int own_entries,
                              int remote_entries) {
  OwnedMat matrix;
  check(MatCreateAIJ(comm, rows, columns, PETSC_DETERMINE, PETSC_DETERMINE, own_entries, nullptr,
                     remote_entries, nullptr, matrix.out()));
  check(MatSetOption(matrix, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  return matrix;
}

inline PetscInt first_row_of(Mat matrix) {
  PetscInt first = 0;
  check(MatGetOwnershipRange(matrix, &first, nullptr));
  return first;
}

inline void assemble(Mat matrix) {
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

/// Builds a matrix from this rank's rows. The entries of row i end at row_ends[i] in `columns` and
/// `values`. Entries of a row with the same column are summed.
OwnedMat sparse_from_rows(MPI_Comm comm, PetscInt own_columns,
                          std::span<const std::size_t> row_ends,
                          std::span<const std::int64_t> columns, std::span<const double> values);

/// This rank's share of the dot product.
double local_dot(Vec a, Vec b);

inline OwnedMat transpose_of(Mat matrix) {
  OwnedMat transpose;
  check(MatTranspose(matrix, MAT_INITIAL_MATRIX, transpose.out()));
  return transpose;
}

/// Use this for P^T A P too. MatPtAP adds other ranks' terms in the order of their arrival, so its
/// round-off differs from run to run.
inline OwnedMat product_of(Mat left, Mat right) {
  OwnedMat product;
  check(MatMatMult(left, right, MAT_INITIAL_MATRIX, PETSC_DEFAULT, product.out()));
  check(MatProductClear(product));
  return product;
}

}  // namespace igrad
