#pragma once

#include <petscksp.h>

namespace igrad {

/// Conjugate gradients for a matrix from shell_of() with the TwoLevel preconditioner, as a KSP
/// type. Its vector work happens inside their cell loops, and its work vectors are stored in single
/// precision; the solution, the arithmetic and each cycle's first residual are double.
inline constexpr const char* fused_cg_type = "fusedcg";

void register_fused_cg();

/// The squared energy norm of the solution, as far as a solve of that type has found it.
double solution_energy(KSP fused_cg);

}  // namespace igrad
