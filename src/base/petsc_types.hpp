#pragma once

#include <petscksp.h>
#include <petscts.h>

#include <functional>
#include <memory>

namespace igrad {

// PETSc has no shell type for Krylov methods or time steps. This is the one place that reaches into
// its private structures, to register some.

/// What a KSP type of ours does. The KSP owns it.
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

/// The body of a KSP type's constructor, for a method that measures r . M^-1 r.
void adopt_method(KSP ksp, std::unique_ptr<KrylovMethod> method);
KrylovMethod& method_of(KSP ksp);

/// Shows an iteration to the KSP's monitors and its history.
void monitor_iteration(KSP ksp, PetscInt iteration, double norm);

/// The application context of a TS of the type below: it takes one step of the size that is set.
using TakeStep = std::function<void()>;
void register_shell_ts_type(const char* name);

}  // namespace igrad
