#pragma once

#include <memory>
#include <optional>

#include "dg/metrics.hpp"
#include "state/coefficients.hpp"

// A map acts only through the positions that it gives to the nodes of the unrefined mesh. The
// metric terms on every mesh follow from those. All functions here are collective.

namespace igrad {

/// The case's space on a mesh, with curved cells if the case has a map.
Space space_for(const Case& setup, std::shared_ptr<const Mesh> mesh);

/// This rank's splits that keep the cells at an axis of symmetry on the finest level, under a map.
std::vector<Quadrant> splits_at_mapped_axis(const Case& setup, const Space& space);

/// Whether the direction moves the nodes, or a parameter of the map or the area. Not collective.
bool changes_shape(const Case& setup, const ParameterVector& direction);

/// The derivative of a space's metric terms along a direction; nothing if they do not change.
std::optional<Field> metrics_tangent(const Case& setup, const Space& space,
                                     const ParameterVector& direction);

/// Plain partial derivatives by the position of each node of the unrefined mesh. A point on a face
/// has a copy in each of its cells, and its derivative is the sum over those.
class ShapeGradient {
 public:
  /// Takes back an L2 gradient by the metric terms on any mesh. The derivatives through a duct's
  /// area are added to `gradient`.
  ShapeGradient(const Case& setup, const Field& by_metrics, ParameterVector& gradient);

  /// One component for each axis.
  [[nodiscard]] Field& by_positions() { return by_positions_; }
  [[nodiscard]] const Field& by_positions() const { return by_positions_; }

  /// Adds this rank's share of the derivatives by the parameters, through the map.
  void pull_back(ParameterVector& gradient) const;

 private:
  const Case* setup_;
  std::unique_ptr<Space> space_;
  Field by_positions_;
};

}  // namespace igrad
