#include "dg/aligned_vec.hpp"

#include <petsc/private/vecimpl.h>

#include <cstdint>
#include <memory>

#include "base/aligned_buffer.hpp"

namespace igrad {
namespace {

Vec wrap(MPI_Comm comm, PetscInt local_size, PetscInt global_size, const double* values) {
  Vec wrapped = nullptr;
  check(VecCreateMPIWithArray(comm, 1, local_size, global_size, values, &wrapped));
  wrapped->ops->duplicate = [](Vec vec, Vec* copy) {
    return guarded([&] {
      *copy = create_aligned_vec(PetscObjectComm(object_of(vec)), vec->map->n, vec->map->N);
    });
  };
  return wrapped;
}

}  // namespace

OwnedVec vec_over(MPI_Comm comm, std::span<const Pack> packs) {
  OwnedVec vec;
  *vec.out() = wrap(comm, static_cast<PetscInt>(packs.size() * lane_count), PETSC_DETERMINE,
                    lanes_of(packs.data()));
  return vec;
}

Vec create_aligned_vec(MPI_Comm comm, PetscInt local_size, PetscInt global_size) {
  auto buffer = std::make_unique<AlignedBuffer>(local_size * sizeof(double));
  Vec vec = wrap(comm, local_size, global_size, reinterpret_cast<double*>(buffer->bytes().data()));
  Owned<PetscContainer, PetscContainerDestroy> owner;
  check(PetscContainerCreate(PETSC_COMM_SELF, owner.out()));
  check(PetscContainerSetUserDestroy(owner, [](void* held) -> PetscErrorCode {
    delete static_cast<AlignedBuffer*>(held);
    return 0;
  }));
  check(PetscContainerSetPointer(owner, buffer.release()));
  check(PetscObjectCompose(object_of(vec), "igrad_memory", object_of(*owner.out())));
  return vec;
}

void require_aligned(const double* values) {
  if (reinterpret_cast<std::uintptr_t>(values) % alignof(Pack) != 0) {
    throw PetscFailure("the chosen PETSc solver makes vectors that are not aligned for SIMD");
  }
}

}  // namespace igrad
