#include "study/surfaces/surface_order.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <span>
#include <tuple>

namespace igrad {
namespace {

/// A cell's corner, in widths of the cells of one level.
using Corner = std::array<std::int64_t, 3>;

Corner lowest_corner(const Quadrant& cell, int level) {
  Corner corner = {};
  for (int axis = 0; axis < 3; ++axis)
    corner[axis] = std::int64_t{cell.index[axis]} << (level - cell.level);
  return corner;
}

/// A face in 2D, directed so that the gas lies on its left.
struct OutlinePiece {
  Corner start;
  Corner end;
  std::span<SurfaceNode> nodes;
};

OutlinePiece directed(std::span<SurfaceNode> nodes, int level) {
  const Quadrant cell = nodes.front().cell;
  const int face = nodes.front().face;
  const std::int64_t width = std::int64_t{1} << (level - cell.level);
  OutlinePiece piece{lowest_corner(cell, level), {}, nodes};
  piece.start[face / 2] += face % 2 * width;
  piece.end = piece.start;
  piece.end[1 - face / 2] += width;
  if (face == 0 || face == 3) {
    std::swap(piece.start, piece.end);
    std::reverse(nodes.begin(), nodes.end());
  }
  return piece;
}

/// Joins the faces, whose nodes are consecutive, into outlines. Open ones come before closed ones.
std::vector<SurfaceNode> along_outlines(std::span<SurfaceNode> nodes, int level) {
  std::multimap<Corner, OutlinePiece> by_start;
  std::set<Corner> ends;
  while (!nodes.empty()) {
    const auto next = std::ranges::find_if(nodes, [&](const SurfaceNode& node) {
      return node.cell != nodes.front().cell || node.face != nodes.front().face;
    });
    const OutlinePiece piece = directed(nodes.first(next - nodes.begin()), level);
    by_start.emplace(piece.start, piece);
    ends.insert(piece.end);
    nodes = nodes.subspan(piece.nodes.size());
  }
  std::vector<SurfaceNode> ordered;
  const auto follow_from = [&](Corner corner) {
    while (by_start.contains(corner)) {
      const OutlinePiece piece = by_start.extract(by_start.lower_bound(corner)).mapped();
      ordered.insert(ordered.end(), piece.nodes.begin(), piece.nodes.end());
      corner = piece.end;
    }
  };
  std::vector<Corner> open_starts;
  for (const auto& entry : by_start) {
    if (!ends.contains(entry.first)) open_starts.push_back(entry.first);
  }
  for (const Corner& start : open_starts) follow_from(start);
  while (!by_start.empty()) follow_from(by_start.begin()->first);
  return ordered;
}

}  // namespace

void order_along_surface(std::vector<SurfaceNode>& nodes, const Box& box, bool is_solid) {
  int level = 0;
  for (const SurfaceNode& node : nodes) level = std::max(level, node.cell.level);
  const auto place_of = [&](const SurfaceNode& node) {
    const Corner corner = lowest_corner(node.cell, level);
    return std::tuple(corner[2], corner[1], corner[0], node.face, node.node);
  };
  std::sort(nodes.begin(), nodes.end(),
            [&](const SurfaceNode& a, const SurfaceNode& b) { return place_of(a) < place_of(b); });
  if (is_solid && box.dimension == 2) nodes = along_outlines(nodes, level);
}

}  // namespace igrad
