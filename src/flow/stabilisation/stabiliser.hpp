#pragma once

#include <vector>

#include "flow/stabilisation/corner_rates.hpp"
#include "flow/term.hpp"
#include "physics/stabilisation.hpp"
#include "state/local_gas.hpp"

namespace igrad {

/// Changes each cell after a stage: damps the cells at convex corners and the top mode everywhere,
/// and then lifts density and heat to their floors. The cell's mean stays as it is.
class Stabiliser : public Term {
 public:
  /// Which cells will be interpolated. The floors hold everywhere in those, and not only at nodes.
  enum class Interpolated { on_hanging_faces, below_finest_level };

  /// What happened on this rank.
  struct Tally {
    double floored_cells = 0;
    bool is_admissible = true;  ///< If not, a cell's mean is inadmissible, which no floor can mend.
  };

  /// What the work on a batch changes as it goes.
  struct Work {
    Work(const Case& setup, const Space& space);

    LocalGas mean_gas;
    ThermalStates thermal_mean;
    ThermalStates thermal_nodes;
    // For derivatives: a batch's states after each step.
    std::vector<Pack> after_corner;
    std::vector<Pack> damped;
    std::vector<Pack> restored;
  };

  /// What the work on a batch reads.
  struct Tables {
    const Space* space;
    int components;
    bool gas_varies;
    mutable Work work;
    FloorShares floor_shares;
    std::vector<double> top_mode;         ///< The highest Legendre polynomial at a line's nodes.
    std::vector<double> top_coefficient;  ///< Takes a line's values to that mode's coefficient.
    Matrix to_control_points;
    std::vector<Pack> is_interpolated;  ///< 1 or 0, by batch.
    CornerRates corners;
    /// Under a map, each batch's plain means of the area vectors and of the volume.
    std::vector<Pack> mean_metrics = {};
  };

  Stabiliser(const Case& setup, const Space& space,
             Interpolated interpolated = Interpolated::on_hanging_faces);

  void apply(Stage& stage) override;
  void tangent(const Snapshot& flow, StageTangent& stage) override;
  /// Changes stage.adjoint, which the other terms then read.
  void adjoint(const Snapshot& flow, StageAdjoint& stage) override;
  /// The derivatives need room for one state, Snapshot::unstabilised.
  static TermMemory memory(const Case& setup) { return {.adjoint = state_bytes(setup)}; }

  // These stabilise a whole field outside a stage, in place, and give the derivatives of that. The
  // damping acts for `duration`, so with 0 only the floors act. `before` is the state that
  // stabilise() was given.
  Tally stabilise(Field& state, double duration) const;
  void push_forward(const Field& before, double duration, const ParameterVector& direction,
                    Field& tangent, const Field* metrics_tangent = nullptr) const;
  /// Adds this rank's share of the derivatives by the gas to `gradient`.
  void pull_back(const Field& before, double duration, Field& adjoint, ParameterVector& gradient,
                 const MetricGradient& by_metrics = {}) const;

 private:
  void stabilise(Field& state, int batch, double duration, Tally& tally) const;
  void push_forward(const Field& before, int batch, double duration,
                    const ParameterVector& direction, Field& tangent, const Field* metrics_tangent,
                    const CornerRates::List& rate_changes) const;

  const Case* setup_;
  Tables tables_;
};

}  // namespace igrad
