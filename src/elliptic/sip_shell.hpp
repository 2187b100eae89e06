#pragma once

#include <petscmat.h>

#include "elliptic/sip_operator.hpp"
#include "elliptic/sparse.hpp"

namespace igrad {

/// The operator as a PETSc matrix. Collective.
OwnedMat shell_of(SipOperator& sip);
SipOperator& operator_in(Mat shell);

template <class Stored>
FieldView<Stored> scalar_view(const Space& space, const OpenVec<Stored>& vec) {
  return {vec.packs(), space.nodes_per_cell()};
}

}  // namespace igrad
