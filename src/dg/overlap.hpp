#pragma once

#include <span>
#include <vector>

#include "dg/basis.hpp"

namespace igrad {

/// Where a piece of a function lies along one axis of a cell that spans [-1, 1]. It may stick out.
struct Interval {
  double low = -1;
  double high = 1;
};

/// The edges of intervals that tile [-1, 1], one around each node and as wide as its weight.
std::vector<double> subcell_edges(const Basis& basis);

// These take a piece's values to its share in the cell's nodal values. The piece's `points` and
// `edges` are in its own coordinate, which spans [-1, 1] too.

/// The L2 projection of the polynomial through the points, whose degree is at most 7.
Matrix projection_of_piece(const Basis& basis, Interval piece, std::span<const double> points);

/// The subcell means of a function that is constant between the edges.
Matrix means_of_piece(const Basis& basis, Interval piece, std::span<const double> edges);

}  // namespace igrad
