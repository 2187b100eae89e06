#pragma once

#include <string>
#include <vector>

#include "study/run/run.hpp"
#include "study/verify/differences.hpp"

namespace igrad {

/// One parameter's derivative by every method.
struct Comparison {
  std::string parameter;
  double discrete_tangent = 0;
  double discrete_adjoint = 0;
  std::optional<double> continuous_tangent;  ///< These two are unset if they do not apply.
  std::optional<double> continuous_adjoint;
  FiniteDifferences differences;
  /// The slope from runs that choose their own steps and meshes. It is unset if those runs fail.
  std::optional<WideSlope> wide = std::nullopt;
  bool misses_trend = false;  ///< Whether the exact derivative differs from the wide slope.

  /// Whether both discrete methods lie within the differences' estimated error. The continuous
  /// ones differ by their discretisation error, and are not judged.
  [[nodiscard]] bool agrees() const;
  /// Whether the differences are sharp enough to tell the derivative from one that is 10% off.
  [[nodiscard]] bool is_conclusive() const;
};

struct Verification {
  Summary summary;  ///< The summary of the run with the discrete adjoint.
  std::vector<Comparison> comparisons;
};

/// Differentiates by `options.wrt` with every method and with central differences. All runs use
/// tight elliptic solves and the same time steps. Collective.
Verification verify_derivatives(MPI_Comm comm, Case setup, RunOptions options, Reporter& reporter);

/// Prints the table and adds it to the summary. Returns the exit status: 1 for a mismatch, or 0.
int report_verification(Verification& verification, Reporter& reporter);

}  // namespace igrad
