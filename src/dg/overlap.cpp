#include "dg/overlap.hpp"

#include <algorithm>
#include <cmath>

namespace igrad {
namespace {

Matrix legendre_at(const std::vector<double>& points, int orders) {
  Matrix values(static_cast<int>(points.size()), orders);
  for (int point = 0; point < values.rows(); ++point) {
    for (int order = 0; order < orders; ++order)
      values(point, order) = std::legendre(order, points[point]);
  }
  return values;
}

}  // namespace

std::vector<double> subcell_edges(const Basis& basis) {
  std::vector<double> edges = {-1};
  for (const double weight : basis.weights) edges.push_back(edges.back() + weight);
  edges.back() = 1;
  return edges;
}

Matrix projection_of_piece(const Basis& basis, Interval piece, std::span<const double> points) {
  static const Basis rule(8);  // Exact for the product of two polynomials of degree 7.
  const double low = std::max(piece.low, -1.0);
  const double high = std::min(piece.high, 1.0);
  std::vector<double> in_cell;
  std::vector<double> in_piece;
  for (const double node : rule.nodes) {
    in_cell.push_back(std::lerp(low, high, (node + 1) / 2));
    in_piece.push_back(2 * (in_cell.back() - piece.low) / (piece.high - piece.low) - 1);
  }
  const Matrix values = interpolation_between(points, in_piece);
  const Matrix at_nodes = legendre_at(basis.nodes, basis.size());
  const Matrix at_rule = legendre_at(in_cell, basis.size());

  Matrix matrix(basis.size(), values.columns());
  for (int node = 0; node < basis.size(); ++node) {
    for (int point = 0; point < rule.size(); ++point) {
      double kernel = 0;
      for (int order = 0; order < basis.size(); ++order) {
        kernel += (order + 0.5) * at_nodes(node, order) * at_rule(point, order);
      }
      kernel *= (high - low) / 2 * rule.weights[point];
      for (int column = 0; column < matrix.columns(); ++column) {
        matrix(node, column) += kernel * values(point, column);
      }
    }
  }
  return matrix;
}

Matrix means_of_piece(const Basis& basis, Interval piece, std::span<const double> edges) {
  const std::vector<double> own = subcell_edges(basis);
  const double centre = (piece.low + piece.high) / 2;
  const double radius = (piece.high - piece.low) / 2;
  Matrix matrix(basis.size(), static_cast<int>(edges.size()) - 1);
  for (int node = 0; node < matrix.rows(); ++node) {
    for (int part = 0; part < matrix.columns(); ++part) {
      const double overlap = std::min(own[node + 1], centre + radius * edges[part + 1]) -
                             std::max(own[node], centre + radius * edges[part]);
      matrix(node, part) = std::max(overlap, 0.0) / (own[node + 1] - own[node]);
    }
  }
  return matrix;
}

}  // namespace igrad
