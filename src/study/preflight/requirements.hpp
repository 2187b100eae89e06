#pragma once

#include <mpi.h>

#include <vector>

#include "case/case.hpp"
#include "checkpoint/plan.hpp"
#include "study/command/request.hpp"
#include "study/run/reporter.hpp"

namespace igrad {

/// The case's warnings that need neither a mesh nor the files of its fields.
std::vector<std::string> warnings_of(const Case& setup);

class Field;
class FlowStepper;
class SignalScales;

// What is settled before any work starts. Each refusal is a bad_input Error on all ranks.

/// Reads the case on one rank, loads it on all, and reports its warnings.
Case load_requested_case(MPI_Comm comm, const Request& request, Reporter& reporter);
/// The same for a case file's bytes, which all ranks have.
Case load_requested_case(MPI_Comm comm, const std::string& bytes, const Request& request,
                         Reporter& reporter);

/// The parameters to differentiate by, after refusing what the command cannot do for this case.
std::vector<int> parameters_to_differentiate(const Case& setup, const Request& request);

/// Refuses a degree or a size that this build cannot take.
void require_supported(const Case& setup);

/// Refuses a job that needs more than the free memory. Collective.
void require_memory(MPI_Comm comm, double bytes, const char* remedy);

/// Refuses a plan that needs more than the free disk space. Collective.
void require_disk(MPI_Comm comm, const SweepPlan& plan);

/// How to checkpoint a flow at its initial state, within the free memory and disk. Collective.
SweepPlan plan_gradient(const FlowStepper& flow, std::int64_t steps,
                        const std::filesystem::path& folder);

/// Of what the mesh or the steps miss, from the state at the start. If its mesh has not had
/// the case's refinement, some cannot be told. Collective.
void warn_of_resolution(const Case& setup, const Field& initial_state, const SignalScales& scales,
                        bool is_refined, Reporter& reporter);

void require_method(const Case& setup, Method method);

/// time.steps, which is refused if far beyond stability; or an estimate under time.cfl.
std::int64_t expected_steps(const Case& setup, double initial_stable_step, Reporter& reporter);

}  // namespace igrad
