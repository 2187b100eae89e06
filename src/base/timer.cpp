#include "base/timer.hpp"

#include <petsclog.h>

#include <array>
#include <chrono>

#include "base/parallel.hpp"
#include "base/petsc.hpp"

namespace igrad {
namespace {

using Clock = std::chrono::steady_clock;

struct PhaseNames {
  const char* in_table;
  const char* in_petsc_log;
};

constexpr int phase_count = static_cast<int>(Phase::count);
constexpr std::array<PhaseNames, phase_count + 1> names = {{
    {"set-up", "IgSetUp"},
    {"hyperbolic terms", "IgHyperbolic"},
    {"cap on sigma", "IgCap"},
    {"elliptic source", "IgSource"},
    {"SIP apply", "IgSipApply"},
    {"cell blocks", "IgCellBlocks"},
    {"seams", "IgSeams"},
    {"coarse solve", "IgCoarseSolve"},
    {"initial guess", "IgGuess"},
    {"other Krylov work", "IgKrylov"},
    {"expressions", "IgExpressions"},
    {"linearised terms", "IgLinearised"},
    {"assembling Jacobians", "IgJacobian"},
    {"factorising Jacobians", "IgFactorise"},
    {"applying their factors", "IgFactors"},
    {"Newton and GMRES", "IgNewton"},
    {"totals and wave speed", "IgSurvey"},
    {"waiting for faces", "IgHaloWait"},
    {"reductions", "IgReductions"},
    {"regridding", "IgRegrid"},
    {"checkpoints", "IgCheckpoints"},
    {"output", "IgOutput"},
    {"other", ""},
}};

std::array<double, phase_count + 1> seconds = {};
Phase current = Phase::count;
Clock::time_point last_switch = Clock::now();

void switch_to(Phase phase) {
  const Clock::time_point now = Clock::now();
  seconds[static_cast<int>(current)] += std::chrono::duration<double>(now - last_switch).count();
  last_switch = now;
  current = phase;
}

PetscLogEvent event_of(Phase phase) {
  static const auto events = [] {
    std::array<PetscLogEvent, phase_count> registered = {};
    PetscClassId class_id = 0;
    check(PetscClassIdRegister("igrad", &class_id));
    for (int i = 0; i < phase_count; ++i) {
      check(PetscLogEventRegister(names[i].in_petsc_log, class_id, &registered[i]));
    }
    return registered;
  }();
  return events[static_cast<int>(phase)];
}

}  // namespace

ScopedPhase::ScopedPhase(Phase phase) : phase_(phase), enclosing_(current) {
  const PetscLogEvent event = event_of(phase);
  switch_to(phase);
  (void)PetscLogEventBegin(event, nullptr, nullptr, nullptr, nullptr);
}

ScopedPhase::~ScopedPhase() {
  const PetscLogEvent event = event_of(phase_);
  (void)PetscLogEventEnd(event, nullptr, nullptr, nullptr, nullptr);
  switch_to(enclosing_);
}

void reset_phase_times() {
  switch_to(current);
  seconds = {};
}

std::vector<PhaseTime> phase_times(MPI_Comm comm) {
  switch_to(current);
  const auto own = seconds;
  std::vector<PhaseTime> times;
  for (int i = 0; i <= phase_count; ++i) {
    const PhaseTime time{names[i].in_table, min_over_ranks(comm, own[i]),
                         sum_over_ranks(comm, own[i]) / size_of(comm),
                         max_over_ranks(comm, own[i])};
    if (time.maximum > 0) times.push_back(time);
  }
  return times;
}

}  // namespace igrad
