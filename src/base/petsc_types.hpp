#pragma once

#include <petscksp.h>
#include <petscts.h>

#include <functional>
#include <memory>

namespace igrad {

// PETSc has no shell type for Krylov methods or time steppers. These functions register such types,
// and are the only code that uses PETSc's private structures.

/// A Krylov method that igrad implements as a KSP type. The KSP owns the object.
class KrylovMethod {
 public:
  /// What the KSP reports of a solve.
  struct Progress {
    PetscInt& iterations;
    PetscReal& norm;
    KSPConvergedReason& reason;
  };

  virtual ~KrylovMethod() = default;
  virtual void solve(Vec b, Vec x, const Progress& progress) = 0;
};

/// Makes a KSP solve by `method`, which must measure the natural norm, r . M^-1 r. Call this from
/// the constructor of the KSP type.
void adopt_method(KSP ksp, std::unique_ptr<KrylovMethod> method);
KrylovMethod& method_of(KSP ksp);

/// Shows an iteration to the KSP's monitors and its history.
void monitor_iteration(KSP ksp, PetscInt iteration, double norm);

/// The application context of a TS from register_shell_ts_type(). The function takes one time step
/// of the size that is set in the TS.
using TakeStep = std::function<void()>;
void register_shell_ts_type(const char* name);

}  // namespace igrad
