#include "steady/linearisation.hpp"

#include <cmath>

namespace igrad {
namespace {

Linearisation& owner_of(Mat shell) {
  void* context = nullptr;
  check(MatShellGetContext(shell, &context));
  return *static_cast<Linearisation*>(context);
}

Linearisation& owner_of(PC shell) {
  void* context = nullptr;
  check(PCShellGetContext(shell, &context));
  return *static_cast<Linearisation*>(context);
}

}  // namespace

Linearisation::Linearisation(SteadySystem& system)
    : system_(system),
      matrix_(system.space(), system.width(), system.equations()->setup.is_viscous()),
      shift_(system.make_vec()),
      work_(system.make_vec()),
      factors_(matrix_, system.space().nodes_per_cell() * system.width()) {
  PetscInt size = 0;
  check(VecGetLocalSize(shift_, &size));
  check(MatCreateShell(system.space().comm(), size, size, PETSC_DETERMINE, PETSC_DETERMINE, this,
                       shell_.out()));
  const auto multiply = [](Mat shell, Vec x, Vec result) {
    return guarded([&] {
      Linearisation& self = owner_of(shell);
      self.system_.multiply(x, result);
      check(VecPointwiseMult(self.work_, self.shift_, x));
      check(VecAXPY(result, 1, self.work_));
    });
  };
  const auto multiply_transposed = [](Mat shell, Vec x, Vec result) {
    return guarded([&] { check(MatMultTranspose(owner_of(shell).matrix_, x, result)); });
  };
  check(MatShellSetOperation(shell_, MATOP_MULT, AnyFunction(+multiply)));
  check(MatShellSetOperation(shell_, MATOP_MULT_TRANSPOSE, AnyFunction(+multiply_transposed)));
}

double Linearisation::bytes_per_cell(const Case& setup) {
  const int dimension = setup.box.dimension;
  const double width = setup.state_components() + 1;
  const double nodes = std::pow(setup.degree + 1, dimension);
  const double on_lines = 1 + dimension * (setup.degree + 4.0 - 2.0 / (setup.degree + 1));
  // Each pair of axes adds a plane of the node's own cell, and lines in the cells around that
  // plane.
  const double in_plane = std::pow(setup.degree + 2.0 / (setup.degree + 1), 2);
  const double blocks_in_row =
      on_lines + (setup.is_viscous() ? dimension * (dimension - 1) / 2.0 * in_plane : 0);
  const double matrix = nodes * blocks_in_row * (8 * width * width + 40);
  const double factors = 4 * std::pow(nodes * width, 2) +
                         16 * dimension * nodes / (setup.degree + 1) *
                             (setup.is_viscous() ? 3 * setup.degree : 2) * width * width;
  return matrix + factors + 8 * nodes * width * (krylov_length + 30);
}

void Linearisation::assemble() {
  matrix_.assemble_from([&](Vec x, Vec result) { system_.multiply(x, result); });
  check(MatDiagonalSet(matrix_, shift_, ADD_VALUES));
  has_factors_ = false;
}

void Linearisation::precondition(Vec b, Vec x, bool is_transposed) {
  if (!std::exchange(has_factors_, true)) factors_.factorise();
  factors_.apply(b, x, is_transposed);
}

void Linearisation::configure(KSP solver) {
  check(KSPSetOperators(solver, shell_, matrix_));
  check(KSPSetType(solver, KSPGMRES));
  check(KSPGMRESSetRestart(solver, krylov_length));
  check(KSPSetPCSide(solver, PC_RIGHT));
  PC pc = nullptr;
  check(KSPGetPC(solver, &pc));
  check(PCSetType(pc, PCSHELL));
  check(PCShellSetName(pc, "incomplete LU by cells"));
  check(PCShellSetContext(pc, this));
  check(PCShellSetApply(pc, [](PC shell, Vec b, Vec x) {
    return guarded([&] { owner_of(shell).precondition(b, x, false); });
  }));
  check(PCShellSetApplyTranspose(pc, [](PC shell, Vec b, Vec x) {
    return guarded([&] { owner_of(shell).precondition(b, x, true); });
  }));
}

}  // namespace igrad
