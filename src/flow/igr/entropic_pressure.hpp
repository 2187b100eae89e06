#pragma once

#include <memory>

#include "flow/igr/igr_source.hpp"
#include "flow/term.hpp"

namespace igrad {

/// Gives a flow its entropic pressure sigma, by solving  A(rho) sigma = b(q).  Its derivatives
/// solve the same system, so that no iteration of the solver is differentiated.
class EntropicPressure : public Term {
 public:
  EntropicPressure(const Case& setup, const Space& space);

  /// Leaves a flow alone that has its sigma already.
  void apply(Stage& stage) override;
  void tangent(const Snapshot& flow, StageTangent& stage) override;
  void adjoint(const Snapshot& flow, StageAdjoint& stage) override;
  std::optional<double> decay_rate(const Snapshot& flow) override;
  static std::vector<Expression> inputs(const Case& setup) { return {setup.alpha}; }
  static TermMemory memory(const Case& setup);

  /// Sets the operator to the state's density, and gives the source for that state.
  IgrSource source_at(const Field& state);

 protected:
  /// Computes  b' - A' sigma  along the state's tangent, which is A times the tangent of sigma.
  virtual void linearise(const IgrSource& source, const Field& sigma, StageTangent& stage,
                         Field& result);
  /// Adds the derivatives of  pi . (b - A sigma)  by the state. Returns this rank's share of the
  /// integral of  pi sigma / rho.  Here pi is the paper's Pi over alpha.
  virtual double pull_back(const IgrSource& source, const Field& sigma, const Field& pi,
                           StageAdjoint& stage);

 private:
  struct System {
    System(const Space& space, double alpha, double tolerance)
        : sip(space, alpha), solver(sip, tolerance), work(space, 1) {}

    SipOperator sip;
    SipSolver solver;
    Field work;  ///< The right-hand side, or the solution in the adjoint.
    std::vector<Pack> walls;
  };

  void solve(const SigmaSolve& how, const Field& right_hand_side, Field& solution);
  void add_change_of_alpha(const Field& sigma, double alpha_tangent, Field& right_hand_side) const;

  const Case* setup_;
  double alpha_;
  std::shared_ptr<System> system_;  ///< Shared with the continuous method's copy of this term.
};

}  // namespace igrad
