#pragma once

#include "problem/objective/observations.hpp"
#include "problem/objective/window_weights.hpp"
#include "state/coefficients.hpp"
#include "state/snapshot.hpp"
#include "state/state_variables.hpp"

namespace igrad {

/// Those of some integrals that are at a point with a width. Each variable of the integrand is its
/// mean under the point's window. The calls are those of Integrals, and are collective; the first
/// rank holds the whole of each value.
class Windows {
 public:
  Windows(const Case& setup, const std::vector<Integral>& integrals, const Space& space);

  void add_values(const Snapshot& flow, double weight, std::span<double> sums);
  void add_tangents(const Snapshot& flow, const Field& tangent, const ParameterVector& direction,
                    double weight, std::span<double> sums);
  double pull_back(const Snapshot& flow, std::span<const double> factors, double adjoint_weight,
                   Field& adjoint, double gradient_weight, ParameterVector& gradient);

 private:
  struct Member {
    int integral;
    Program program;
  };
  /// The integrals that share a point and a width, as the columns of a gauge do.
  struct Window {
    Point centre;
    double width;
    NodeWeights weights;
    std::vector<Member> members = {};
  };

  /// By window and Variable, of the rows that values_in(batch) gives.
  std::vector<double> means_of(const auto& values_in) const;
  std::vector<double> means_of_state(const Field& state);
  [[nodiscard]] Points point_of(std::size_t window, std::span<const double> means,
                                double time) const;

  const Space* space_;
  std::span<const double> parameters_;
  bool is_first_rank_;
  std::vector<Window> windows_;
  Observations observations_;
  StateVariables variables_;
};

}  // namespace igrad
