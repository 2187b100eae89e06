#pragma once

#include <span>
#include <vector>

#include "dg/basis.hpp"

namespace igrad {

/// The extent of a piece of a function, such as a cell of another mesh, along one axis of a cell
/// that spans [-1, 1]. The piece may reach beyond the cell.
struct Interval {
  double low = -1;
  double high = 1;
};

/// The edges of intervals that tile [-1, 1], one around each node and as wide as its weight.
std::vector<double> subcell_edges(const Basis& basis);

// The next two matrices map a piece's values to the piece's contribution to the cell's nodal
// values. `points` and `edges` are in the piece's own coordinate, which spans [-1, 1] too.

/// The L2 projection of the polynomial through the points, whose degree is at most 7.
Matrix projection_of_piece(const Basis& basis, Interval piece, std::span<const double> points);

/// The subcell means of a function that is constant between the edges.
Matrix means_of_piece(const Basis& basis, Interval piece, std::span<const double> edges);

}  // namespace igrad
