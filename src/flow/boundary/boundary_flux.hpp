#pragma once

#include <map>

#include "flow/boundary/boundary_parts.hpp"
#include "flow/term.hpp"

namespace igrad {

/// A node on a side that is not a wall. Its states are in primitive variables.
struct OpenNode {
  const BoundaryCondition* condition;
  int cell;
  int node;
  Point area = {};  ///< The area that the node stands for, times the normal out of the gas.
  Conserved<double, 3> inner = {};
  Conserved<double, 3> given = {};  ///< As in BoundaryCondition::state, or zeros.
};

/// The Rusanov flux on the boundary, minus the flux of the state inside. The flux of normal
/// momentum is also the traction on the boundary.
class BoundaryFlux : public Term {
 public:
  BoundaryFlux(const Case& setup, const Space& space);

  /// The flux is not finite where a prescribed state is not admissible.
  void apply(Stage& stage) override;
  void tangent(const Snapshot& flow, StageTangent& stage) override;
  void adjoint(const Snapshot& flow, StageAdjoint& stage) override;
  /// The crossing rate of the states outside.
  StepLimit step_limit(const Snapshot& flow) override;
  static std::vector<Expression> inputs(const Case& setup);

  /// Throws, on this rank alone, if a prescribed state is not admissible at that time.
  void require_admissible(double time);
  void for_each_open_node(const Snapshot& flow, const std::function<void(const OpenNode&)>& visit);

 private:
  template <int Dim>
  class Face;

  [[nodiscard]] Index node_of(const BoundaryFace& face, int line, int along) const;
  [[nodiscard]] Index end_of(const BoundaryFace& face, int line) const;
  /// Copies the positions on a face, or their tangents, into `rows`, and points `variables` there.
  void gather_positions(const BoundaryFace& face, const MetricView& metrics,
                        std::span<double* const> rows,
                        VariableArrays<const double>& variables) const;
  /// Takes the derivatives by a prescribed state, in derivatives_, back through its expressions.
  void pull_back_given(const BoundaryPart& part, const Points& points, Accumulator& sums);
  /// Fills given_, if the part's condition prescribes a state.
  Points evaluate(const BoundaryPart& part, double time);
  void for_each_face(const Snapshot& flow, const auto& visit);
  /// Stores one node's flux, and adds its traction unless `tractions` is empty.
  void store(const BoundaryPart& part, int line, const auto& values, std::span<Pack> tractions);

  const Case* setup_;
  const Space* space_;
  int lines_;  ///< The nodes on a face, in each of which a line of nodes ends.
  std::size_t traction_count_;
  GasParameters<double> gas_;
  std::vector<BoundaryPart> parts_;
  std::map<const BoundaryCondition*, Program> programs_;
  BatchRows positions_;  ///< In the box, and then under the map.
  BatchRows moves_;      ///< The tangents of the mapped positions, or the derivatives by them.
  BatchRows given_;
  BatchRows derivatives_;
  std::vector<Pack> terms_;  ///< As in Pass::boundary_terms.
};

}  // namespace igrad
