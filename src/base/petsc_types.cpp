#include "base/petsc_types.hpp"

#include <petsc/private/kspimpl.h>
#include <petsc/private/tsimpl.h>

#include "base/petsc.hpp"

namespace igrad {

void adopt_method(KSP ksp, std::unique_ptr<KrylovMethod> method) {
  ksp->data = method.release();
  ksp->ops->setup = [](KSP /*own*/) { return petsc_success; };
  ksp->ops->solve = [](KSP own) {
    return guarded([&] {
      method_of(own).solve(own->vec_rhs, own->vec_sol, {own->its, own->rnorm, own->reason});
    });
  };
  ksp->ops->destroy = [](KSP own) {
    delete static_cast<KrylovMethod*>(std::exchange(own->data, nullptr));
    return petsc_success;
  };
  ksp->ops->buildsolution = KSPBuildSolutionDefault;
  ksp->ops->buildresidual = KSPBuildResidualDefault;
  check(KSPSetSupportedNorm(ksp, KSP_NORM_NATURAL, PC_LEFT, 1));
}

KrylovMethod& method_of(KSP ksp) { return *static_cast<KrylovMethod*>(ksp->data); }

void monitor_iteration(KSP ksp, PetscInt iteration, double norm) {
  check(KSPLogResidualHistory(ksp, norm));
  check(KSPMonitor(ksp, iteration, norm));
}

void register_shell_ts_type(const char* name) {
  check(TSRegister(name, [](TS created) {
    created->default_adapt_type = TSADAPTNONE;
    created->ops->step = [](TS ts) {
      return guarded([&] {
        TakeStep* take_step = nullptr;
        check(TSGetApplicationContext(ts, &take_step));
        (*take_step)();
        ts->ptime += ts->time_step;
      });
    };
    return petsc_success;
  }));
}

}  // namespace igrad
