#pragma once

#include <petscvec.h>

#include <span>
#include <type_traits>

#include "base/petsc.hpp"
#include "base/simd.hpp"

namespace igrad {

using OwnedVec = Owned<Vec, VecDestroy>;

/// A Vec that uses the memory of these packs. Its duplicates are aligned for SIMD too, unlike those
/// of PETSc's own Vecs. Collective.
OwnedVec vec_over(MPI_Comm comm, std::span<const Pack> packs);

void require_aligned(const double* values);

/// Gives access to an aligned Vec as packs while this object lives. Stored is Pack or const Pack.
template <class Stored>
class OpenVec {
 public:
  explicit OpenVec(Vec vec) : vec_(vec) {
    if constexpr (std::is_const_v<Stored>) {
      check(VecGetArrayRead(vec_, &values_));
    } else {
      check(VecGetArray(vec_, &values_));
    }
    require_aligned(values_);
  }
  OpenVec(const OpenVec&) = delete;
  OpenVec& operator=(const OpenVec&) = delete;
  ~OpenVec() {
    if constexpr (std::is_const_v<Stored>) {
      VecRestoreArrayRead(vec_, &values_);
    } else {
      VecRestoreArray(vec_, &values_);
    }
  }

  [[nodiscard]] Stored* packs() const { return reinterpret_cast<Stored*>(values_); }

 private:
  Vec vec_;
  std::conditional_t<std::is_const_v<Stored>, const double, double>* values_ = nullptr;
};

}  // namespace igrad
