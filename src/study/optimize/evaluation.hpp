#pragma once

#include <mpi.h>

#include <cmath>
#include <memory>
#include <numeric>
#include <optional>
#include <span>
#include <vector>

#include "base/parallel.hpp"
#include "case/case.hpp"

namespace igrad {

/// What the optimiser knows at one point. Each rank holds its share of the vectors.
struct Evaluation {
  /// The objective, with the sign that makes it one to minimise, or a constraint.
  struct Function {
    double value = 0;
    std::vector<double> gradient = {};
    /// Only the objective has this. It is the largest amplification among all the adjoints.
    std::optional<double> amplification = std::nullopt;
  };

  std::vector<double> point;
  /// The objective and then each constraint. It is null if the flow fails at the point.
  std::shared_ptr<const std::vector<Function>> functions = nullptr;
  /// The value and the gradient that the Minimizer sees. Lagrangian::combined() sets them.
  std::optional<double> value = std::nullopt;
  std::vector<double> gradient = {};
};

/// The factor that turns the case's objective into one to minimise.
inline double minimizing_sign(const Case& setup) { return setup.optimize.maximize ? -1 : 1; }

// These act on vectors that are spread over the ranks, and are collective.

inline double dot(MPI_Comm comm, std::span<const double> a, std::span<const double> b) {
  return sum_over_ranks(comm, std::inner_product(a.begin(), a.end(), b.begin(), 0.0));
}

inline double norm(MPI_Comm comm, std::span<const double> a) { return std::sqrt(dot(comm, a, a)); }

inline double distance(MPI_Comm comm, std::span<const double> a, std::span<const double> b) {
  double sum = 0;
  for (std::size_t i = 0; i < a.size(); ++i) sum += (a[i] - b[i]) * (a[i] - b[i]);
  return std::sqrt(sum_over_ranks(comm, sum));
}

}  // namespace igrad
