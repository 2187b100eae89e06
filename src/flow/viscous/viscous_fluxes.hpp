#pragma once

#include "flow/term.hpp"
#include "flow/viscous/diffusion_limit.hpp"
#include "flow/viscous/viscous_boundary.hpp"

namespace igrad {

/// The divergence of the viscous stress and of the conducted heat, by Bassi and Rebay's first
/// method, and their loads on the boundary. The derivatives recompute what they need of the flow.
class ViscousFluxes : public Term {
 public:
  ViscousFluxes(const Case& setup, const Space& space);

  void apply(Stage& stage) override;
  void tangent(const Snapshot& flow, StageTangent& stage) override;
  void adjoint(const Snapshot& flow, StageAdjoint& stage) override;
  /// Also refuses a viscosity, or a wall's temperature or velocity, that cannot be.
  StepLimit step_limit(const Snapshot& flow) override;
  static std::vector<Expression> inputs(const Case& setup);
  static TermMemory memory(const Case& setup);

  void for_each_wall_node(const Snapshot& flow, const std::function<void(const WallNode&)>& visit);

 private:
  /// Calls work() with the ViscousBatch that fits the space.
  void in_batch(int batch, const auto& work);
  void find_fluid(const Snapshot& flow);
  /// Fills fluxes_, starts rate_, and adds to the loads unless they are empty.
  void find_fluxes(std::span<Pack> loads);
  /// Completes rate_ from fluxes_, but leaves out the boundary.
  void find_rate();
  /// Leaves the flow's Slopes in fluxes_, and the result of find_rate() in rate_ if that is wanted.
  void prepare_derivatives(const Snapshot& flow, bool wants_rate);

  const Case* setup_;
  const Space* space_;
  StateFunction function_;
  ViscousBoundary boundary_;
  DiffusionLimit limit_;
  Field fluid_;
  Field fluxes_;  ///< Its components are ordered as Slopes.
  Field rate_;    ///< It has all components of a state, but only momentum and energy are set.
};

}  // namespace igrad
