#pragma once

#include "problem/objective/observations.hpp"
#include "problem/objective/sampled_integrals.hpp"
#include "problem/objective/windows.hpp"
#include "state/coefficients.hpp"
#include "state/snapshot.hpp"
#include "state/state_slopes.hpp"
#include "state/state_variables.hpp"

namespace igrad {

/// A list of the case's measurements on one mesh: integrals over the gas, which it takes itself,
/// and those of SampledIntegrals and Windows. All results are this rank's share. Calls are
/// collective, except add_values_in().
class Integrals {
 public:
  /// Collective.
  Integrals(const Case& setup, const std::vector<Integral>& integrals, const Space& space);

  [[nodiscard]] int count() const { return count_; }
  /// Stores the parts of the integrands that depend on position alone, for repeated use.
  void keep_steady_parts() { points_.keep_steady_parts(program_); }
  /// How many values keep_steady_parts() stores at each node.
  static int parts_to_keep(const std::vector<Integral>& integrals, int dimension);
  /// Whether the flows and tangents that it is given must hold their loads.
  [[nodiscard]] bool uses_loads() const { return uses_loads_; }

  void add_values(const Snapshot& flow, double weight, std::span<double> sums);
  /// The part of add_values() that is at points and on surfaces.
  void add_local_values(const Snapshot& flow, double weight, std::span<double> sums);
  /// One batch's share of the rest of add_values(), for a caller that has the batch in cache.
  void add_values_in(int batch, const Snapshot& flow, double weight, std::span<double> sums);
  /// The values at points whose width, if any, is too small to smooth them; and nothing else.
  void add_point_values(const Snapshot& flow, std::span<double> sums) {
    sampled_.add_point_values(flow, sums);
    windows_.add_point_values(flow, sums);
  }
  /// Under a map, the length of the cell at each measurement's point; otherwise 0.
  [[nodiscard]] double cell_length(std::size_t integral) const {
    return located_.points[integral] ? located_.points[integral]->cell_length : 0;
  }

  void add_tangents(const Snapshot& flow, const Tangent& change, double weight,
                    std::span<double> sums);

  /// Adds the derivatives of the sum of the integrals times `factors`, at fixed loads. Returns
  /// that sum's response_to() the state.
  double pull_back(const Snapshot& flow, std::span<const double> factors, Accumulator& sums);
  /// The derivatives of the same sum by the loads.
  LoadDerivatives by_loads(const Snapshot& flow, std::span<const double> factors) {
    return uses_loads_ ? sampled_.by_loads(flow, factors) : LoadDerivatives();
  }

 private:
  Points points_of(const Snapshot& flow, int batch);
  void add_outputs(int batch, double weight, std::span<double> sums);
  void pull_back_volumes(const Points& points, int batch, std::span<const double> factors,
                         const MetricGradient& by_metrics);

  const Case* setup_;
  const Space* space_;
  int count_;
  bool has_any_over_gas_;
  bool uses_loads_;
  bool uses_positions_;
  LocatedPoints located_;
  SampledIntegrals sampled_;
  Windows windows_;
  Program program_;
  BatchPoints points_;
  Observations observations_;
  StateVariables variables_;
  StateSlopes slopes_;
  BatchRows outputs_;
};

}  // namespace igrad
