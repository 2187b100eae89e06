#pragma once

#include <span>
#include <vector>

#include "flow/method.hpp"
#include "time/flow_stepper.hpp"
#include "time/growth.hpp"

namespace igrad {

/// The sensitivities of a flow to some parameters, carried along its recorded steps.
class TangentStepper {
 public:
  static constexpr int no_parameter = -1;

  struct Sensitivity {
    int parameter;  ///< Or `no_parameter`, for the sensitivity to displacements.
    ParameterVector direction;
    int steps_between_feeds;  ///< How often measure_feed() acts; 0 for never.
    Field state;
    std::vector<Guess> guesses;
    std::vector<double> running_integrals;  ///< This rank's share of their tangents.
    /// This rank's share of the peaks' tangents, at the largest steps so far.
    std::vector<double> peaks;
    /// The tangents at every step, which replace `peaks` if the peaks are interpolated.
    MeasurementHistory peak_samples = {};
    Growth growth = {};
    std::optional<Field> metrics = {};  ///< The tangent of the metric terms, if the shape changes.

    [[nodiscard]] Tangent along(const Field& state_tangent) const {
      return {
          .direction = direction, .state = state_tangent, .metrics = metrics ? &*metrics : nullptr};
    }
  };

  /// The flow must be at its initial state, and outlive it. If there are `displacements` of the
  /// nodes, the last sensitivity is along those.
  TangentStepper(FlowStepper& flow, std::span<const int> parameters, Method method,
                 std::shared_ptr<const NodeVectors> displacements = nullptr);

  [[nodiscard]] const std::vector<Sensitivity>& sensitivities() const { return sensitivities_; }
  [[nodiscard]] std::string name_of(const Sensitivity& own) const;
  [[nodiscard]] const SolveCounts& solve_counts() const { return counts_; }

  void advance(const StepRecord& record);
  void persist(Archive& archive);

  /// The tangent of sigma at the current state, valid until the next call; null where alpha is 0.
  const Field* sigma_tangent(int index, const Snapshot& flow);

  /// The objective's derivative by each parameter, once the flow is at its end.
  std::vector<double> derivatives(const Objective& objective);

 private:
  void add_sensitivity(int parameter, const ParameterVector& direction);
  // The next four need the flow to be at the same step as the tangents.
  /// This rank's share of the tangents of some measurements.
  std::vector<double> tangents_now(Integrals& integrals, Sensitivity& own);
  void follow_peaks(Sensitivity& own);
  void measure_growth(Sensitivity& own);
  /// Tells own.growth how much the parameter adds to the tangent directly in this step.
  void measure_feed(const StepRecord& record, Sensitivity& own);
  void move_to(const std::shared_ptr<Equations>& equations, const Regrid* regrid);
  void require_finite(const Sensitivity& sensitivity) const;

  FlowStepper* flow_;
  Method method_;
  std::shared_ptr<Equations> equations_;
  Integrator integrator_;
  TermList terms_;
  Scratch scratch_;
  std::vector<Sensitivity> sensitivities_;
  SolveCounts counts_;
};

}  // namespace igrad
