#pragma once

#include <mpi.h>

#include <span>
#include <string>
#include <vector>

#include "case/case.hpp"
#include "io/reports/summary.hpp"
#include "study/run/reporter.hpp"
#include "study/verify/differences.hpp"
#include "study/verify/wide_slope.hpp"

namespace igrad {

/// One parameter's derivative by every method.
struct Comparison {
  std::string parameter;
  double discrete_tangent = 0;
  double discrete_adjoint = 0;
  std::optional<double> continuous_tangent;  ///< Where that method applies.
  std::optional<double> continuous_adjoint;
  Differences differences;
  /// From runs that choose their own steps and meshes; nothing if they fail.
  std::optional<WideSlope> wide = std::nullopt;
  bool misses_trend = false;  ///< Whether the exact derivative differs from that slope.

  /// Whether both discrete methods lie within the differences' estimated error. The continuous
  /// ones differ by their discretisation error, and are not judged.
  [[nodiscard]] bool agrees() const;
  /// Whether the differences are sharp enough to tell the derivative from one that is 10% off.
  [[nodiscard]] bool is_conclusive() const;
};

struct Verification {
  Summary summary;  ///< The discrete gradient's.
  std::vector<Comparison> comparisons;
};

/// Runs every method and central differences, with tight elliptic solves and the same steps.
/// `folder` is for checkpoint.disk. Collective.
Verification verify_derivatives(MPI_Comm comm, Case setup, std::span<const int> wrt,
                                std::int64_t expected_steps, Reporter& reporter,
                                const std::filesystem::path& folder = ".");

/// Prints the table and adds it to the summary. Returns the exit status: 1 for a mismatch, or 0.
int report_verification(Verification& verification, Reporter& reporter);

}  // namespace igrad
