#pragma once

#include "problem/objective/observations.hpp"
#include "state/coefficients.hpp"
#include "state/snapshot.hpp"
#include "state/state_variables.hpp"

namespace igrad {

/// Those of some integrals that are at a bare point or over a surface: weighted sums of samples,
/// each from the nodes of one cell. The calls are those of Integrals.
class Probes {
 public:
  /// Collective.
  Probes(const Case& setup, const std::vector<Integral>& integrals, const Space& space);

  void add_values(const Snapshot& flow, double weight, std::span<double> sums);
  void add_point_values(const Snapshot& flow, std::span<double> sums);
  void add_tangents(const Snapshot& flow, const Field& tangent, const Pack* traction_tangents,
                    const ParameterVector& direction, double weight, std::span<double> sums);
  double pull_back(const Snapshot& flow, std::span<const double> factors, double adjoint_weight,
                   Field& adjoint, double gradient_weight, ParameterVector& gradient);
  double add_by_tractions(const Snapshot& flow, std::span<const double> factors, double weight,
                          std::span<Pack> derivatives);

 private:
  struct Share {
    double weight;
    int node;
  };
  /// One for each lane of a batch.
  struct Sample {
    Pack measure = {};  ///< 0 in the lanes that do not count.
    std::array<Pack, 3> position = {};
    std::array<Pack, 3> normal = {};
    int integral = 0;
    int batch = 0;
    Index traction = 0;  ///< Its place among the tractions.
    std::vector<Share> shares = {};
    /// Of a point: they interpolate linearly between the nearest nodes, which is always admissible.
    std::vector<Share> linear_shares = {};
  };

  void add_point(int integral, const Point& point);
  void add_surface(int integral, int surface);
  static Padded interpolate(const Field& field, int batch, const std::vector<Share>& shares);
  /// A polynomial may undershoot to a state that no gas can have. Such a state is lifted.
  [[nodiscard]] Padded state_at(const Sample& sample, const Field& state) const;
  [[nodiscard]] Padded tangent_at(const Sample& sample, const Field& state, const Field& tangent,
                                  const GasParameters<double>& gas_tangent) const;
  /// The transpose of tangent_at(), times a weight.
  void spread(const Sample& sample, const Field& state, Padded by_state, double weight,
              Field& adjoint, GasParameters<Pack>& by_gas) const;
  [[nodiscard]] bool is_lifted(const Sample& sample, const Field& state) const;
  double value_of(const Sample& sample, const Snapshot& flow);
  Points points_of(const Sample& sample, const Snapshot& flow);

  const Space* space_;
  std::span<const double> parameters_;
  GasParameters<double> gas_;
  bool lifts_points_;
  std::vector<Program> programs_;  ///< By integral.
  std::vector<Sample> samples_;
  Observations observations_;
  StateVariables variables_;
  BatchRows observed_;
  BatchRows result_;
};

}  // namespace igrad
