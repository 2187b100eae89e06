#pragma once

#include <mpi.h>

#include <functional>
#include <limits>
#include <optional>
#include <string>

#include "base/points.hpp"
#include "dg/bernstein.hpp"
#include "state/cell_positions.hpp"

namespace igrad {

inline constexpr std::int64_t every_cell = std::numeric_limits<std::int64_t>::max();

/// Visits this rank's share of the box's cells of gas, or of an even spread of about `most` cells.
/// Lower ranks get the earlier cells.
void for_share_of_cells(MPI_Comm comm, const Box& box, std::int64_t most,
                        const std::function<void(const CellIndex&)>& visit);

/// The polynomial through the positions of the nodes of one unrefined cell at a time. Places in the
/// cell are given as fractions of its edges in the box. The case must have a map.
class InspectedCell {
 public:
  explicit InspectedCell(const Case& setup);

  void move_to(const CellIndex& cell);

  [[nodiscard]] int node_count() const { return static_cast<int>(fractions_.size()); }
  [[nodiscard]] const Point& fractions_of(int node) const { return fractions_[node]; }
  [[nodiscard]] bool is_on_face(int node, int face) const;
  [[nodiscard]] Point position(int node) const;
  /// The derivatives of the position by the fractions, with unit vectors for the absent axes.
  [[nodiscard]] const std::array<Point, 3>& edges(int node) const { return edges_[node]; }
  [[nodiscard]] double jacobian(int node) const { return jacobians_[node]; }
  /// The cell's volume, which is negative if the cell is left-handed.
  [[nodiscard]] double signed_volume() const;
  /// A duct's cross-section at each node, or what a symmetry has in its place, or else ones.
  [[nodiscard]] std::vector<double> areas();

  /// A place at which the Jacobian is zero, or has another sign than the cell's volume.
  [[nodiscard]] std::optional<Point> find_fold() const;
  /// A place at which the polynomial through these values at the nodes is not positive.
  [[nodiscard]] std::optional<Point> find_not_positive(std::span<const double> values) const;

  [[nodiscard]] Point in_box(const Point& fractions) const;
  [[nodiscard]] Point position_at(const Point& fractions) const;
  [[nodiscard]] std::string describe_at(const Point& fractions) const;

 private:
  using Edges = std::array<std::array<BernsteinPolynomial, 3>, 3>;

  [[nodiscard]] BernsteinPolynomial polynomial_through(std::span<const double> values) const;
  [[nodiscard]] bool is_nearly_affine(const Edges& edges) const;
  [[nodiscard]] BernsteinPolynomial jacobian_of(const Edges& edges, double sign) const;

  const Case& setup_;
  int dimension_;
  Basis basis_;
  Matrix to_bernstein_;
  CellPositions source_;
  std::optional<Program> area_;
  std::vector<Point> fractions_;
  std::vector<double> weights_;
  CellIndex cell_ = {};
  std::vector<double> positions_;
  std::vector<std::array<Point, 3>> edges_;
  std::vector<double> jacobians_;
};

}  // namespace igrad
