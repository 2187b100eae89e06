#pragma once

#include "flow/term.hpp"
#include "flow/viscous/diffusion_limit.hpp"
#include "flow/viscous/viscous_sweep.hpp"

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
  /// The whole fields of the flow that its derivatives need, in a Scratch.
  struct Base {
    Field& fluid;
    Field& slopes;  ///< It has the rows of the fluxes, and the derivatives overwrite it.
    Field& rate;    ///< Set only for derivatives by the shape.
  };

  Base base_of(const Snapshot& flow, bool by_shape, Scratch& scratch);
  void in_batch(int batch, const auto& work) const;

  ViscousParts parts_;
  ViscousSweep sweep_;
  DiffusionLimit limit_;
  BatchRows source_;  ///< Of the batch that the pass is at.
};

}  // namespace igrad
