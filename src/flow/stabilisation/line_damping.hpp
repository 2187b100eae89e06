#pragma once

#include <vector>

#include "flow/stabilisation/corner_rates.hpp"
#include "flow/term.hpp"

namespace igrad {

/// What the Stabiliser does after a stage, as a term of the rate, so that a steady flow does not
/// depend on any time step. It damps the top mode, the cells at corners, and all modes where a
/// node's density or heat is far below the mean.
///
/// Each line of nodes is damped by its own values alone and keeps its totals. The Jacobian of the
/// rate then couples a node only to the nodes on its lines.
class LineDamping : public Term {
 public:
  LineDamping(const Case& setup, const Space& space);

  void apply(Stage& stage) override;
  void tangent(const Snapshot& flow, StageTangent& stage) override;
  void adjoint(const Snapshot& flow, StageAdjoint& stage) override;

 private:
  template <int Dim>
  class Lines;

  void for_lines_of(const Snapshot& flow, int batch, const auto& visit) const;

  Gas<Pack> gas_;  ///< If the gas is uniform.
  const Space* space_;
  CornerRates corners_;
  std::vector<double> top_mode_;         ///< The highest Legendre polynomial at a line's nodes.
  std::vector<double> top_coefficient_;  ///< Takes a line's values to that mode's coefficient.
  std::vector<Pack> source_;             ///< Of the batch that the pass is at.
};

}  // namespace igrad
