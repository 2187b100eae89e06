#pragma once

#include <mpi.h>

#include <string>
#include <vector>

namespace igrad {

/// The parts that a run's time is split into. Each is also a PETSc log event.
enum class Phase {
  set_up,
  hyperbolic,
  sigma_cap,
  elliptic_source,
  sip_apply,
  cell_blocks,
  seams,
  coarse_solve,
  guess,
  krylov,
  expressions,
  linearisation,
  jacobian,
  factorisation,
  steady_preconditioner,
  steady_krylov,
  statistics,
  halo_wait,
  reductions,
  regridding,
  checkpoints,
  output,
  count
};

/// Charges the time of its scope to a phase, except for the time of nested ScopedPhases.
class ScopedPhase {
 public:
  explicit ScopedPhase(Phase phase);
  ScopedPhase(const ScopedPhase&) = delete;
  ScopedPhase& operator=(const ScopedPhase&) = delete;
  ~ScopedPhase();

 private:
  Phase phase_;
  Phase enclosing_;
};

/// The least, mean and greatest number of seconds that a rank has spent in a phase.
struct PhaseTime {
  std::string name;
  double minimum = 0;
  double mean = 0;
  double maximum = 0;
};

void reset_phase_times();

/// The phases that took any time since the reset, and the time outside them. Collective.
std::vector<PhaseTime> phase_times(MPI_Comm comm);

}  // namespace igrad
