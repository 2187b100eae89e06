#pragma once

#include "case/case.hpp"
#include "study/run/reporter.hpp"
#include "time/flow_stepper.hpp"

namespace igrad {

/// The warnings that can be given without building the mesh or opening the case's field files.
std::vector<std::string> warnings_of(const Case& setup);

/// Warns of features of the case that the mesh or the time steps will miss. Some checks are left
/// out unless the state's mesh `is_refined` as the case asks. Collective.
void warn_of_resolution(const Case& setup, const Field& initial_state, const SignalScales& scales,
                        bool is_refined, Reporter& reporter);

/// Returns time.steps, or else an estimate from time.cfl. Warns if the steps are unstable or nearly
/// endless, and refuses steps that are over twice the stable length.
std::int64_t expected_steps(const Case& setup, double initial_stable_step, Reporter& reporter);

}  // namespace igrad
