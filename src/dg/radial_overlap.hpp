#pragma once

#include "base/box.hpp"
#include "dg/field_source.hpp"
#include "dg/overlap.hpp"

namespace igrad {

/// A range of radii under cylindrical or spherical symmetry, divided into parts.
///
/// The quadrature gives a mesh's nodes slightly more volume than its cells have, mostly at the
/// axis. So pieces of two meshes are matched by the volume that they enclose, and not by their
/// radii. That preserves a uniform state, and also the integral of any state's excess over its
/// value at the outer boundary.
class RadialPiece {
 public:
  /// A cell of the box's uniform mesh of that level, with a part for each node.
  RadialPiece(const Box& box, const Basis& basis, int level, int index);
  /// A range in two halves, with their true volumes. Negative radii have no volume.
  RadialPiece(const Box& box, Interval radii);

  /// The piece's radii, widened to include those whose true volumes match the piece's edges.
  [[nodiscard]] Interval reach() const;
  [[nodiscard]] bool meets(const RadialPiece& other) const {
    return edges_.front() < other.edges_.back() && other.edges_.front() < edges_.back();
  }
  /// Each part's fraction of the piece's volume.
  [[nodiscard]] std::vector<double> shares() const;
  /// The radii whose true volumes match the edges of the parts.
  [[nodiscard]] std::vector<double> enclosing_radii() const;

  /// The matrix that maps the values of `source` to its contribution to this cell's nodal values.
  /// For bounded resampling, the values are constant on the source's parts, and each node gets the
  /// mean over its own volume. Otherwise they are the values of a polynomial at the `points`, and
  /// every node gets the cell's mean.
  [[nodiscard]] Matrix means_of(const RadialPiece& source, std::span<const double> points,
                                Resampling resampling) const;

 private:
  [[nodiscard]] double volume_within(double radius) const;
  [[nodiscard]] double radius_around(double volume) const;
  /// Weights that map a polynomial's values at the `points` to its integral, divided by the piece's
  /// true volume. The limits `from` and `to` are fractions of that volume.
  [[nodiscard]] std::vector<double> integrals(std::span<const double> points, double from,
                                              double to) const;

  int power_;
  Interval radii_;
  bool has_nodes_;
  std::vector<double> edges_;  ///< The volume that each edge of the parts encloses.
};

/// The ends of the intervals that a cell's nodes stand for along an axis of the box. Along the
/// radius of a symmetry, these are a RadialPiece's enclosing_radii().
std::vector<double> node_edges(const Box& box, const Basis& basis, const Quadrant& place, int axis);

}  // namespace igrad
