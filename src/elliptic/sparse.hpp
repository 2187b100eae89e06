#pragma once

#include <petscmat.h>

#include <cstdint>
#include <span>

#include "base/petsc.hpp"

namespace igrad {

using OwnedMat = Owned<Mat, MatDestroy>;

/// With this rank's numbers of rows and columns, and room in each row for so many entries in its
/// own columns and in those of other ranks.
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

/// From this rank's rows, whose entries end at `row_ends`. Those in one place are summed.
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

/// Use it for P^T A P too: MatPtAP adds other ranks' terms as they arrive, so runs would not
/// repeat.
inline OwnedMat product_of(Mat left, Mat right) {
  OwnedMat product;
  check(MatMatMult(left, right, MAT_INITIAL_MATRIX, PETSC_DEFAULT, product.out()));
  check(MatProductClear(product));
  return product;
}

}  // namespace igrad
