#pragma once

#include "flow/term.hpp"

namespace igrad {

/// Finds what moves the state through the cells, once for each node and for all the kernels. Only a
/// case with carried components or a gas that is not uniform has this term. Its field holds:
/// - for each axis, the speed of the Rusanov flux, which is set on the faces across that axis only;
/// - with a gas that is not uniform, the whole pressure P + sigma;
/// - with carried components, for each axis the velocity along its area vector.
class Carriers : public Term {
 public:
  Carriers(const Case& setup, const Space& space);

  /// The flow's carriers are valid until the next call.
  void apply(Stage& stage) override;
  [[nodiscard]] std::optional<Phase> pointwise_phase() const override { return Phase::hyperbolic; }
  void apply_in(int batch, Stage& stage) override;
  void tangent(const Snapshot& flow, StageTangent& stage) override;
  void prepare_adjoint(StageAdjoint& stage) override;
  void adjoint(const Snapshot& flow, StageAdjoint& stage) override;
  static TermMemory memory(const Case& setup);

  static int first_velocity_row(const Case& setup) {
    return setup.box.dimension + (setup.has_uniform_gas() ? 0 : 1);
  }

 private:
  /// Calls store(row, value) for a node's carriers.
  template <class Number, int Dim>
  void compute(const FlowPoint<Number, Dim>& point, const Gas<Number>& gas, const Number& sigma,
               const auto& axes, int node, const auto& store) const;
  template <int Dim>
  void pull_back(const Snapshot& flow, int batch, StageAdjoint& stage) const;

  Gas<Pack> uniform_gas_;
  bool speed_knows_sigma_ = false;
  bool has_pressure_;
  bool has_velocities_;
  int first_velocity_;
  std::vector<unsigned>
      faces_;  ///< For each node, a bit for each axis across which it is on a face.
  Field carriers_;
};

constexpr int whole_pressure_row(int dimension) { return dimension; }

/// What the kernels of the fluxes add to the pressure of their own gas.
inline FieldView<const Pack> added_pressure_of(const Snapshot& flow) {
  if (flow.gas == nullptr) return view_or_zero(flow.sigma_in_flux());
  return component_of(*flow.carriers, whole_pressure_row(flow.state->space().dimension()));
}
inline FieldView<const Pack> added_pressure_of(const Tangent& change) {
  if (change.gas == nullptr) return view_or_zero(change.sigma);
  return component_of(*change.carriers, whole_pressure_row(change.state.space().dimension()));
}

}  // namespace igrad
