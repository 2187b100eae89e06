#pragma once

#include <map>
#include "flow/hyperbolic/hyperbolic.hpp"
#include "state/coefficients.hpp"
#include "state/pointwise.hpp"

namespace igrad {

/// The Rusanov flux on the boundary, less the inner side's own, and its derivatives. These terms
/// are by boundary face, component and line, and are valid until the next call.
class BoundaryFlux {
 public:
  /// The case must outlive it. Collective.
  BoundaryFlux(const Case& setup, const Space& space);

  /// 1 in the lanes of each boundary face that are walls.
  [[nodiscard]] const Pack* walls() const { return walls_.data(); }

  /// They are not finite where a given state is not admissible.
  const Pack* terms(const Snapshot& flow);
  const Pack* tangent_terms(const Snapshot& flow, const HyperbolicTangent& tangent,
                            const ParameterVector& direction);
  /// Adds their part to the results of apply_hyperbolic_adjoint() and to the gradient.
  void add_adjoint(const Snapshot& flow, const Field& adjoint, const Update& update,
                   Field* by_sigma, double gradient_weight, ParameterVector& gradient);

  /// By boundary face and line: the normal force per area; its tangent in the last
  /// tangent_terms(); and the derivatives by it that add_adjoint() takes in.
  Snapshot with_tractions(Snapshot flow) {
    terms(flow);
    flow.tractions = tractions_.data();
    return flow;
  }
  [[nodiscard]] const Pack* traction_tangents() const { return traction_tangents_.data(); }
  [[nodiscard]] std::span<Pack> by_tractions() { return by_tractions_; }

  /// As in StateStatistics, of the states outside this rank's cells.
  double crossing_rate(const Snapshot& flow);
  /// Throws, on this rank, if a given state is not admissible at that time.
  void require_admissible(double time);

 private:
  /// The lanes of a boundary face on which one condition holds.
  struct Part {
    Pack lanes;
    BoundaryFace face;
    int number;
    const BoundaryCondition* condition;
  };
  template <int Dim>
  class Face;

  [[nodiscard]] Index node_of(const BoundaryFace& face, int line, int along) const;
  /// Fills given_, if the part's condition has a state.
  Points evaluate(const Part& part, double time);
  void for_each_face(const Snapshot& flow, const auto& visit);
  void write(const Part& part, int line, const auto& values, std::vector<Pack>& tractions);

  const Case* setup_;
  const Space* space_;
  int lines_;
  GasParameters<double> gas_;
  std::vector<Part> parts_;
  std::vector<Pack> walls_;
  std::map<const BoundaryCondition*, Program> programs_;
  BatchRows positions_;
  BatchRows given_;
  BatchRows derivatives_;
  std::vector<Pack> terms_;
  std::vector<Pack> tractions_;
  std::vector<Pack> traction_tangents_;
  std::vector<Pack> by_tractions_;
};

}  // namespace igrad
