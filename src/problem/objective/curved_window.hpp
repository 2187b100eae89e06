#pragma once

#include "problem/objective/located_point.hpp"
#include "problem/objective/window_patch.hpp"
#include "problem/objective/window_weights.hpp"

namespace igrad {

/// What window_weights() gives, for a mapped space, and its derivatives by the shape. The
/// constructor, tangent() and pull_back() are collective.
class CurvedWindow {
 public:
  struct Change {
    NodeWeights weights;
    Whereabouts centre;
  };

  CurvedWindow(const Case& setup, const Integral& integral, const Space& space,
               const PointLocator& locator, LocatedPoint centre);

  [[nodiscard]] const LocatedPoint& centre() const { return centre_; }
  [[nodiscard]] const NodeWeights& weights() const { return weights_; }

  [[nodiscard]] Change tangent(const MetricView& moves) const;
  /// The transpose of tangent(), for this rank's share of the derivatives.
  void pull_back(Change derivatives, const MetricGradient& by_metrics) const;

 private:
  /// A cell under one of the window's periodic images.
  struct Covered {
    int cell;
    CellIndex image;
    std::vector<const WindowRule*> rules;
  };

  [[nodiscard]] Point centre_of(const CellIndex& image) const;
  /// Patches take too much memory to keep.
  [[nodiscard]] WindowPatch patch_of(const Covered& covered) const;
  /// Adds up what weights_of(covered) gives. Returns the sum over all nodes and ranks too.
  [[nodiscard]] std::pair<NodeWeights, double> gather(const auto& weights_of) const;

  const Space* space_;
  Periods periods_;
  int radial_power_;
  LocatedPoint centre_;
  double width_;
  std::vector<PointMotion> motions_;  ///< By cell of the centre.
  WindowRules rules_;
  std::vector<Covered> covered_;
  NodeWeights weights_;
  double total_ = 0;  ///< The sum of the weights before they were normalised.
};

}  // namespace igrad
