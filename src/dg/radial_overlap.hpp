#pragma once

#include "base/box.hpp"
#include "dg/field_source.hpp"
#include "dg/overlap.hpp"

namespace igrad {

/// A stretch of the radius under a symmetry, divided into parts.
///
/// A mesh's nodes stand for slightly more volume than its cells have, mostly at the axis. So pieces
/// of two meshes are matched by the volume that lies within them, and not by their radii. That
/// keeps both a uniform state and all that a state holds above its value at the outer side.
class RadialPiece {
 public:
  /// A cell of the box's uniform mesh of that level, with a part for each node.
  RadialPiece(const Box& box, const Basis& basis, int level, int index);
  /// Two halves, with their true volumes. What lies beyond the axis has none.
  RadialPiece(const Box& box, Interval radii);

  /// The piece's radii, widened to include those whose true volumes match the piece's edges.
  [[nodiscard]] Interval reach() const;
  [[nodiscard]] bool meets(const RadialPiece& other) const {
    return edges_.front() < other.edges_.back() && other.edges_.front() < edges_.back();
  }
  /// The share of each part in its volume.
  [[nodiscard]] std::vector<double> shares() const;

  /// Takes the values of a `source` to its share in this cell's nodal values. If `bounded`, the
  /// values are constant on the source's parts, and each node gets the mean over its own volume.
  /// Otherwise they are a polynomial's at the `points`, and every node gets the cell's mean.
  [[nodiscard]] Matrix means_of(const RadialPiece& source, std::span<const double> points,
                                Resampling resampling) const;

 private:
  [[nodiscard]] double volume_within(double radius) const;
  [[nodiscard]] double radius_around(double volume) const;
  /// Weights that take a polynomial's values at the `points` to its integral between two shares of
  /// the piece's true volume, divided by that volume.
  [[nodiscard]] std::vector<double> integrals(std::span<const double> points, double from,
                                              double to) const;

  int power_;
  Interval radii_;
  bool has_nodes_;
  std::vector<double> edges_;  ///< The volume within each edge of its parts.
};

}  // namespace igrad
