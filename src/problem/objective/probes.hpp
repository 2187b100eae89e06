#pragma once

#include "problem/objective/observations.hpp"
#include "state/coefficients.hpp"
#include "state/snapshot.hpp"
#include "state/state_variables.hpp"

namespace igrad {

/// Those of some integrals that are at a point or over a surface: weighted sums of samples, each
/// from the nodes of one cell. The calls are those of Integrals.
class Probes {
 public:
  /// Collective.
  Probes(const Case& setup, const std::vector<Integral>& integrals, const Space& space);

  void add_values(const Snapshot& flow, double weight, std::span<double> sums);
  void add_tangents(const Snapshot& flow, const Field& tangent, const Pack* traction_tangents,
                    const ParameterVector& direction, double weight, std::span<double> sums);
  void pull_back(const Snapshot& flow, std::span<const double> factors, double adjoint_weight,
                 Field& adjoint, double gradient_weight, ParameterVector& gradient);
  void add_by_tractions(const Snapshot& flow, std::span<const double> factors, double weight,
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
  };

  void add_point(int integral, const Point& point);
  void add_surface(int integral, int surface);
  static Padded state_at(const Sample& sample, const Field& field);
  Points points_of(const Sample& sample, const Snapshot& flow);

  const Space* space_;
  std::span<const double> parameters_;
  std::vector<Program> programs_;  ///< By integral.
  std::vector<Sample> samples_;
  Observations observations_;
  StateVariables variables_;
  BatchRows observed_;
  BatchRows result_;
};

}  // namespace igrad
