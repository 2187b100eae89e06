#include "elliptic/sip_shell.hpp"

namespace igrad {
namespace {

PetscErrorCode apply_operator(Mat shell, Vec x, Vec y) {
  return guarded([&] {
    const SipOperator& sip = operator_in(shell);
    const OpenVec<const Pack> input(x);
    const OpenVec<Pack> output(y);
    sip.apply(scalar_view(sip.space(), input), scalar_view(sip.space(), output));
  });
}

PetscErrorCode get_diagonal(Mat shell, Vec diagonal) {
  return guarded([&] {
    const SipOperator& sip = operator_in(shell);
    const OpenVec<Pack> output(diagonal);
    sip.diagonal(scalar_view(sip.space(), output));
  });
}

PetscErrorCode create_vecs(Mat shell, Vec* right, Vec* left) {
  return guarded([&] {
    for (Vec* vec : {right, left}) {
      if (vec != nullptr) check(VecDuplicate(operator_in(shell).inverse_density().vec(), vec));
    }
  });
}

}  // namespace

OwnedMat shell_of(SipOperator& sip) {
  const Space& space = sip.space();
  const PetscInt size = space.batch_count() * space.nodes_per_cell() * lane_count;
  OwnedMat shell;
  check(MatCreateShell(space.comm(), size, size, PETSC_DETERMINE, PETSC_DETERMINE, &sip,
                       shell.out()));
  check(MatShellSetOperation(shell, MATOP_MULT, AnyFunction(apply_operator)));
  check(MatShellSetOperation(shell, MATOP_MULT_TRANSPOSE, AnyFunction(apply_operator)));
  check(MatShellSetOperation(shell, MATOP_GET_DIAGONAL, AnyFunction(get_diagonal)));
  check(MatShellSetOperation(shell, MATOP_CREATE_VECS, AnyFunction(create_vecs)));
  for (const MatOption option : {MAT_SPD, MAT_SPD_ETERNAL, MAT_SYMMETRY_ETERNAL}) {
    check(MatSetOption(shell, option, PETSC_TRUE));
  }
  return shell;
}

SipOperator& operator_in(Mat shell) {
  void* context = nullptr;
  check(MatShellGetContext(shell, &context));
  return *static_cast<SipOperator*>(context);
}

}  // namespace igrad
