#include "dg/layout/aligned_vec.hpp"

#include <cstdint>
#include <memory>

namespace igrad {
namespace {

PetscErrorCode duplicate_aligned(Vec vec, Vec* copy);

Vec wrap(MPI_Comm comm, PetscInt local_size, PetscInt global_size, const double* values) {
  Vec wrapped = nullptr;
  check(VecCreateMPIWithArray(comm, 1, local_size, global_size, values, &wrapped));
  check(VecSetOperation(wrapped, VECOP_DUPLICATE, AnyFunction(duplicate_aligned)));
  return wrapped;
}

PetscErrorCode duplicate_aligned(Vec vec, Vec* copy) {
  return guarded([&] {
    PetscInt local_size = 0;
    PetscInt global_size = 0;
    check(VecGetLocalSize(vec, &local_size));
    check(VecGetSize(vec, &global_size));
    // A longer Vec owns the memory. It is attached to the copy, and so lives as long.
    OwnedVec owner;
    check(VecCreateSeq(PETSC_COMM_SELF, local_size + lane_count, owner.out()));
    double* values = nullptr;
    check(VecGetArray(owner, &values));
    void* start = values;
    std::size_t room = (local_size + lane_count) * sizeof(double);
    std::align(alignof(Pack), local_size * sizeof(double), start, room);
    check(VecRestoreArray(owner, &values));
    *copy =
        wrap(PetscObjectComm(object_of(vec)), local_size, global_size, static_cast<double*>(start));
    check(PetscObjectCompose(object_of(*copy), "igrad_memory", object_of<Vec>(owner)));
  });
}

}  // namespace

OwnedVec vec_over(MPI_Comm comm, std::span<const Pack> packs) {
  OwnedVec vec;
  *vec.out() = wrap(comm, static_cast<PetscInt>(packs.size() * lane_count), PETSC_DETERMINE,
                    lanes_of(packs.data()));
  return vec;
}

void require_aligned(const double* values) {
  if (reinterpret_cast<std::uintptr_t>(values) % alignof(Pack) != 0) {
    throw PetscFailure("the chosen PETSc solver makes vectors that are not aligned for SIMD");
  }
}

}  // namespace igrad
