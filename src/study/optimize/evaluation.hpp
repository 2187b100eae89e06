#pragma once

#include <mpi.h>

#include <cmath>
#include <memory>
#include <numeric>
#include <optional>
#include <span>
#include <vector>

#include "base/parallel.hpp"

namespace igrad {

/// A function and its gradient at a point. Each rank holds its share of the vectors.
struct Sample {
  std::vector<double> point;
  std::optional<double> value = std::nullopt;  ///< None where the function cannot be evaluated.
  std::vector<double> gradient = {};

  struct Term {
    double value = 0;
    std::vector<double> gradient = {};
    std::optional<double> amplification = std::nullopt;  ///< The objective's term has that of all.
  };
  /// The objective to minimise and then each constraint, of which the function is made.
  std::shared_ptr<const std::vector<Term>> terms = nullptr;
};

// These are collective.

inline double dot(MPI_Comm comm, std::span<const double> a, std::span<const double> b) {
  return sum_over_ranks(comm, std::inner_product(a.begin(), a.end(), b.begin(), 0.0));
}

inline double distance(MPI_Comm comm, std::span<const double> a, std::span<const double> b) {
  double sum = 0;
  for (std::size_t i = 0; i < a.size(); ++i) sum += (a[i] - b[i]) * (a[i] - b[i]);
  return std::sqrt(sum_over_ranks(comm, sum));
}

}  // namespace igrad
