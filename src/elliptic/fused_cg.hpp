#pragma once

#include <petscksp.h>

namespace igrad {

/// Conjugate gradients as a KSP type, for a matrix from shell_of() with the TwoLevel
/// preconditioner. The vector updates are fused into the cell loops of the matrix and the
/// preconditioner. The work vectors are stored in single precision. The solution, the arithmetic
/// and each residual that is computed afresh are in double precision.
inline constexpr const char* fused_cg_type = "fusedcg";

void register_fused_cg();

/// The squared energy norm of the current solution of a KSP of type fused_cg_type.
double solution_energy(KSP fused_cg);

}  // namespace igrad
