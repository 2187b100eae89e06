#pragma once

#include "flow/term.hpp"
#include "state/state_variables.hpp"

namespace igrad {

/// The source (f_rho, f_mu, f_E + u . f_mu) of the case's forcing. It is computed for each batch
/// during the pass, so it makes no pass over memory of its own.
class Forcing : public Term {
 public:
  Forcing(const Case& setup, const Space& space);

  void apply(Stage& stage) override;
  void tangent(const Snapshot& flow, StageTangent& stage) override;
  void adjoint(const Snapshot& flow, StageAdjoint& stage) override;
  StepLimit step_limit(const Snapshot& flow) override;
  static std::vector<Expression> inputs(const Case& setup) { return setup.forcing; }
  static TermMemory memory(const Case& setup);

  /// The source in one batch, laid out as in a field. It is valid until the next call.
  const Pack* source_in(const Snapshot& flow, int batch);

 private:
  Points points_of(const Snapshot& flow, int batch);
  /// Fills forces_, with zeros in vacant lanes.
  void evaluate(const Points& points, int batch);
  [[nodiscard]] Padded force_at(int node);
  /// Puts the source's tangent in one batch into derivatives_.
  void find_tangent(const Snapshot& flow, const Tangent& change, int batch);

  const Space* space_;
  bool uses_parameters_;
  bool uses_positions_;
  bool does_work_;
  ParameterVector no_change_;
  Program program_;
  BatchPoints points_;
  std::optional<StateVariables> variables_;  ///< If the forces depend on the state.
  BatchRows forces_;
  BatchRows derivatives_;
};

}  // namespace igrad
