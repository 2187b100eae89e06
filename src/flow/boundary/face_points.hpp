#pragma once

#include "state/accumulator.hpp"

namespace igrad {

/// The nodes of a batch's boundary face, as the points at which a Program is evaluated. A line of
/// nodes ends in each of them. What a method returns is valid until that method is called again.
class FacePoints {
 public:
  /// The case must outlive this object.
  FacePoints(const Case& setup, const Space& space);

  [[nodiscard]] int lines() const { return lines_; }
  [[nodiscard]] Index node_of(const BoundaryFace& face, int line, int along) const;
  [[nodiscard]] Index end_of(const BoundaryFace& face, int line) const {
    return node_of(face, line, face.side() * space_->degree());
  }
  /// Where a node's loads begin in Snapshot::loads. `number` is the face's in FaceLinks::boundary.
  [[nodiscard]] Index first_load(Index number, int line) const {
    return (number * lines_ + line) * load_count;
  }
  [[nodiscard]] Index all_loads() const {
    return first_load(std::ssize(space_->links().boundary), 0);
  }

  Points on(const BoundaryFace& face, double time);
  /// The tangents of the positions. `metrics_tangent` may be null.
  VariableArrays<const double> moves(const BoundaryFace& face, const Field* metrics_tangent);
  /// Takes the derivatives by a program's values back to the parameters and the positions.
  void pull_back(Program& program, const BoundaryFace& face, const Points& points,
                 std::span<const double* const> seeds, Accumulator& sums);

 private:
  /// Copies the positions on a face, or their tangents, into `rows`, and points `variables` there.
  void gather(const BoundaryFace& face, const MetricView& metrics, std::span<double* const> rows,
              VariableArrays<const double>& variables) const;

  const Case* setup_;
  const Space* space_;
  int lines_;
  BatchRows positions_;  ///< In the box, and then under the map.
  BatchRows moves_;      ///< The tangents of the mapped positions, or the derivatives by them.
};

}  // namespace igrad
