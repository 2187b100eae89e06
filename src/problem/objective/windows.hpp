#pragma once

#include <memory>

#include "problem/objective/curved_window.hpp"
#include "problem/objective/observations.hpp"
#include "state/coefficients.hpp"
#include "state/snapshot.hpp"
#include "state/state_slopes.hpp"
#include "state/state_variables.hpp"

namespace igrad {

/// The measurements at a point that have a width. Each variable of the integrand is replaced by its
/// mean under the point's window. The methods do what those of Integrals do, and are collective.
/// The first rank holds the whole of each value.
class Windows {
 public:
  Windows(const Case& setup, const std::vector<Integral>& integrals, const Space& space,
          const LocatedPoints& located);

  void add_values(const Snapshot& flow, double weight, std::span<double> sums);
  /// The values under those windows on a map that are narrower than the cell at their centre.
  void add_point_values(const Snapshot& flow, std::span<double> sums);
  void add_tangents(const Snapshot& flow, const Tangent& change, double weight,
                    std::span<double> sums);
  double pull_back(const Snapshot& flow, std::span<const double> factors, Accumulator& sums);

 private:
  struct Member {
    int integral;
    Program program;
  };
  /// The integrals that share a point and a width, as the columns of a gauge do.
  struct Window {
    [[nodiscard]] const NodeWeights& weights() const { return curved ? curved->weights() : plain; }

    Integral first;
    NodeWeights plain = {};
    std::unique_ptr<const CurvedWindow> curved = nullptr;
    Whereabouts centre = {};
    std::vector<Member> members = {};
  };

  /// The means of the rows that values_in(batch) gives, by window and then by Variable.
  std::vector<double> means_of(const auto& values_in) const;
  std::vector<double> means_of_state(const Field& state);
  /// The rows of the variables at a batch's nodes. Valid until the next call.
  VariableArrays<const double> rows_in(const Field& state, int batch);
  void add_values_if(const auto& is_wanted, const Snapshot& flow, double weight,
                     std::span<double> sums);
  /// Adds what a change of the weights and of the centres does to the variables of each window.
  void add_moves(const Field& state, const MetricView& moves, std::span<double> changes);
  /// The transpose of one window's part in add_moves().
  void pull_back_moves(const CurvedWindow& window, const Field& state,
                       std::span<const double> by_variables, const MetricGradient& by_metrics);
  [[nodiscard]] Points point_of(std::size_t window, std::span<const double> means,
                                double time) const;

  const Case* setup_;
  const Space* space_;
  std::span<const double> parameters_;
  bool is_first_rank_;
  std::vector<Window> windows_;
  Observations observations_;
  StateVariables variables_;
  StateSlopes slopes_;
};

}  // namespace igrad
