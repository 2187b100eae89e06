#pragma once

#include <map>

#include "flow/boundary/boundary_parts.hpp"
#include "flow/boundary/face_points.hpp"
#include "flow/term.hpp"
#include "state/local_gas.hpp"

namespace igrad {

/// A node on a side that is not a wall. Its states are in primitive variables.
struct OpenNode {
  const BoundaryCondition* condition;
  int cell;
  int node;
  Point area = {};  ///< The area that the node stands for, times the normal out of the gas.
  Conserved<double, 3> inner = {};
  Conserved<double, 3> given = {};  ///< As in BoundaryCondition::state, or zeros.
  Gas<double> gas = {};
  Gas<double> given_gas = {};
};

/// The Rusanov flux on the boundary, minus the flux of the state inside. The flux of
/// momentum is also the force on the boundary.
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

  /// The states at the nodes of a face, their tangents, or the derivatives by them.
  struct States {
    States(const Case& setup, int lines);

    BatchRows inner;
    BatchRows mean;   ///< Along each line of nodes, at an outflow.
    BatchRows given;  ///< As from outside_of().
  };
  /// What gives the state outside a condition.
  struct Given {
    Given(const Case& setup, const BoundaryCondition& condition);

    std::vector<Expression> values;
    Program program;
  };

  /// Copies a face's values of a field into `states`.
  void gather(const BoundaryPart& part, const Field& field, States& states) const;
  /// Adds the derivatives in changes_ by the inner and mean states.
  void scatter(const BoundaryPart& part, Accumulator& sums);

  void for_each_face(const Snapshot& flow, const auto& visit);

  const Case* setup_;
  const Space* space_;
  FacePoints nodes_;
  int lines_;
  LocalGas inner_gas_;
  LocalGas mean_gas_;
  std::vector<BoundaryPart> parts_;
  std::map<const BoundaryCondition*, Given> givens_;
  States states_;
  States changes_;
  std::vector<Pack> terms_;  ///< As in Pass::boundary_terms.
  std::vector<Pack> carried_terms_;
};

}  // namespace igrad
