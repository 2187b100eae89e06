#pragma once

#include <mpi.h>

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/parameter_arrays.hpp"
#include "base/timer.hpp"

namespace igrad {

/// Written in the order given.
using NamedValues = std::vector<std::pair<std::string, double>>;

/// What summary.json holds, besides the version. Whatever is unset or empty is left out.
struct Summary {
  enum class Status { completed, stopped, failed };

  struct Totals {
    double mass = 0;
    std::vector<double> momentum;
    double energy = 0;
  };
  struct Elliptic {
    std::int64_t solves = 0;
    std::int64_t iterations = 0;
    std::optional<std::int64_t> adjoint_solves = std::nullopt;
    std::optional<std::int64_t> adjoint_iterations = std::nullopt;
  };
  struct Robust {
    std::int64_t floored_cells = 0;
    std::int64_t capped_nodes = 0;
    std::int64_t halvings = 0;
  };
  struct Trust {
    double amplification = 0;
    bool is_unstable = false;
    std::vector<std::string> warnings = {};  ///< For the user; they are not written.

    [[nodiscard]] const char* verdict() const { return is_unstable ? "unstable" : "ok"; }
  };
  struct Steady {
    bool is_converged = false;
    double residual = 0;
    std::int64_t iterations = 0;
    std::int64_t linear_iterations = 0;
    /// These are of the adjoints, or of the tangents.
    std::optional<double> derivative_residual = std::nullopt;
    std::optional<std::int64_t> derivative_iterations = std::nullopt;
    bool has_tangents = false;
  };
  struct Checkpoint {
    std::int64_t slots = 0;
    std::int64_t forward_steps = 0;
    std::int64_t tape_steps = 0;
    std::int64_t disk_slots = 0;
  };
  struct Optimization {
    std::string ending;  ///< Empty while the search goes on.
    std::int64_t iterations = 0;
    std::int64_t evaluations = 0;
    std::int64_t failed_evaluations = 0;
    double initial_objective = 0;
    double relative_gradient = 0;
  };
  struct Estimate {
    std::vector<double> values;  ///< On each mesh of Convergence::cells.
    double value = 0;
    double extrapolated = 0;
    double error = 0;
    bool is_settled = false;
  };
  struct Convergence {
    std::string limit;
    std::vector<std::vector<int>> cells = {};  ///< The cell counts of the meshes, the finest first.
    Estimate objective = {};
    std::vector<std::pair<std::string, Estimate>> gradient = {};
  };
  struct Performance {
    double wall_seconds = 0;
    std::optional<double> ns_per_node_stage = std::nullopt;
    double peak_memory_mb = 0;
    std::vector<PhaseTime> phases = {};
  };

  Status status = Status::completed;
  std::string command;
  std::string method;
  std::string error;
  std::optional<double> objective;
  NamedValues integrals;
  /// The case's arrays of parameters. Results for all entries of one are written as a list.
  ArraySizes arrays;
  NamedValues gradient;
  NamedValues outputs;  ///< The values of the case's outputs, which are written under other keys.
  std::vector<std::pair<std::string, NamedValues>> jacobian;  ///< The derivatives of the outputs.
  /// A rough estimate of the objective's error due to the width of the shocks.
  std::optional<double> shock_error;
  std::optional<Trust> trust;         ///< Whether the derivatives can be trusted.
  std::vector<std::string> warnings;  ///< About the final flow, for the user; they are not written.
  std::optional<Steady> steady;
  std::optional<double> time;
  std::optional<std::int64_t> steps;
  std::optional<std::int64_t> adjoint_step;  ///< Where a backward sweep was stopped.
  std::optional<std::int64_t> cells;
  std::optional<std::int64_t> nodes;
  std::optional<int> ranks;
  std::optional<Totals> initial_totals;
  std::optional<Totals> final_totals;
  std::optional<Elliptic> elliptic;
  std::optional<Robust> robust;
  std::optional<Checkpoint> checkpoint;
  std::vector<std::pair<std::string, NamedValues>> verify;  ///< A table row per parameter.
  /// The verdict of each row of `verify`.
  std::vector<std::pair<std::string, std::string>> verdicts;
  NamedValues optimum;
  std::optional<Optimization> optimization;
  std::vector<std::pair<std::string, NamedValues>> constraints;
  std::optional<Convergence> convergence;
  std::optional<Performance> performance;
};

/// Writes rank 0's summary to folder/summary.json, atomically. Collective.
void write_summary(MPI_Comm comm, const std::filesystem::path& folder, const Summary& summary);

/// Reads the command, method, time, steps and derivatives from folder/summary.json. Returns nothing
/// unless that file describes a completed run. Collective.
std::optional<Summary> read_completed_summary(MPI_Comm comm, const std::filesystem::path& folder);

}  // namespace igrad
