#include "study/surfaces/sensitivity.hpp"

#include <map>
#include <numeric>
#include <set>

#include "base/exchange.hpp"
#include "base/lapack.hpp"
#include "base/points.hpp"
#include "dg/kernels/shape.hpp"
#include "problem/objective/sampled_integrals.hpp"

namespace igrad {
namespace {

/// A point of the unrefined mesh, by its number along each axis. A point's copies share it.
using LatticePoint = std::array<std::int64_t, 3>;
/// A node of a face of the unrefined mesh: the cell's index, the face and the node.
using FaceNode = std::tuple<CellIndex, int, int>;

/// Where faces meet at less than about 25 degrees, they move along their mean normal alone.
constexpr double least_share_of_direction = 0.05;

LatticePoint lattice_point_of(const Case& setup, const Quadrant& cell, int node) {
  LatticePoint point = {};
  for (int axis = 0; axis < setup.box.dimension; ++axis) {
    point[axis] =
        std::int64_t{cell.index[axis]} * setup.degree + place_along(axis, node, setup.degree);
    if (setup.box.periodic[axis]) point[axis] %= std::int64_t{setup.box.cells[axis]} * setup.degree;
  }
  return point;
}

/// Whether a cell has a face, an edge or a corner on the surface.
bool touches_surface(const Quadrant& cell, const Box& box, int surface) {
  if (surface != Integral::solid) return is_on_side(cell, box, surface);
  for (int offsets = 0; offsets < power(3, box.dimension); ++offsets) {
    CellIndex other = cell.index;
    for (int axis = 0; axis < box.dimension; ++axis) {
      const int count = box.cells[axis];
      const int index = cell.index[axis] + offsets / power(3, axis) % 3 - 1;
      other[axis] = box.periodic[axis] ? (index + count) % count : std::clamp(index, 0, count - 1);
    }
    if (box.solid->fills(other)) return true;
  }
  return false;
}

/// On rank 0, the derivatives by the points of the cells that touch the surface.
std::map<LatticePoint, Point> derivatives_near(int surface, const Case& setup,
                                               const Field& by_positions) {
  struct Copy {
    LatticePoint point;
    Point derivative;
  };
  const Space& space = by_positions.space();
  const int nodes = space.nodes_per_cell();
  std::vector<Copy> copies;
  std::vector<double> values(by_positions.view().batch_size);
  for (int number = 0; number < std::ssize(space.mesh().cells()); ++number) {
    const Quadrant& cell = space.mesh().cells()[number];
    if (!touches_surface(cell, setup.box, surface)) continue;
    by_positions.read_cell(number, values);
    for (int node = 0; node < nodes; ++node) {
      Copy& copy = copies.emplace_back(Copy{lattice_point_of(setup, cell, node), {}});
      for (int axis = 0; axis < space.dimension(); ++axis)
        copy.derivative[axis] = values[axis * nodes + node];
    }
  }
  std::map<LatticePoint, Point> sums;
  for (const Copy& copy : gather_on_first_rank(space.comm(), std::move(copies))) {
    for (int axis = 0; axis < 3; ++axis) sums[copy.point][axis] += copy.derivative[axis];
  }
  return sums;
}

/// The derivative by a point of the surface, with the lines of nodes that follow it.
Point derivative_with_followers(std::span<const SurfaceNode> copies, const Case& setup,
                                const Basis& basis,
                                const std::map<LatticePoint, Point>& derivatives) {
  Point sum = derivatives.at(lattice_point_of(setup, copies[0].cell, copies[0].node));
  std::set<int> faces;
  for (const SurfaceNode& copy : copies) {
    if (!faces.insert(copy.face).second) continue;
    const int inwards = (copy.face % 2 == 0 ? 1 : -1) * power(basis.size(), copy.face / 2);
    for (int depth = 1; depth < setup.degree; ++depth) {
      const Point& follower =
          derivatives.at(lattice_point_of(setup, copy.cell, copy.node + depth * inwards));
      for (int axis = 0; axis < 3; ++axis)
        sum[axis] += (1 - basis.nodes[depth]) / 2 * follower[axis];
    }
  }
  return sum;
}

/// The vector g for which the sum of area * (g . normal) * normal over a point's copies comes
/// closest to the derivative by that point. So g . normal is a copy's sensitivity, at an edge too.
Point per_area(const Point& derivative, std::span<const SurfaceNode> copies) {
  std::array<double, 9> matrix = {};
  double area = 0;
  for (const SurfaceNode& copy : copies) {
    area += copy.area;
    for (int i = 0; i < 9; ++i) matrix[i] += copy.area * copy.normal[i / 3] * copy.normal[i % 3];
  }
  PetscBLASInt size = 3;
  PetscBLASInt work_size = 9;
  PetscBLASInt info = 0;
  Point shares = {};
  std::array<double, 9> work = {};
  LAPACKsyev_("V", "U", &size, matrix.data(), &size, shares.data(), work.data(), &work_size, &info);
  if (info != 0) throw std::runtime_error("LAPACK could not diagonalise a sum of normals");
  Point result = {};
  for (std::size_t mode = 0; mode < shares.size(); ++mode) {
    if (shares[mode] < least_share_of_direction * area) continue;
    const double* direction = &matrix[3 * mode];
    const double part = std::inner_product(derivative.begin(), derivative.end(), direction, 0.0);
    for (int axis = 0; axis < 3; ++axis) result[axis] += part / shares[mode] * direction[axis];
  }
  return result;
}

std::map<FaceNode, double> unrefined_sensitivities(std::span<const SurfaceNode> nodes, int surface,
                                                   const Case& setup, const Space& unrefined,
                                                   const Field& by_positions) {
  const std::map<LatticePoint, Point> derivatives = derivatives_near(surface, setup, by_positions);
  std::map<LatticePoint, std::vector<SurfaceNode>> points;
  for (const SurfaceNode& node : nodes)
    points[lattice_point_of(setup, node.cell, node.node)].push_back(node);
  std::map<FaceNode, double> found;
  for (const auto& entry : points) {
    const std::vector<SurfaceNode>& copies = entry.second;
    const Point vector =
        per_area(derivative_with_followers(copies, setup, unrefined.basis(), derivatives), copies);
    for (const SurfaceNode& copy : copies) {
      found[{copy.cell.index, copy.face, copy.node}] = dot_of_points(vector, copy.normal);
    }
  }
  return found;
}

/// Replaces the values by a blend of their means under some weights. shares_of(node) lists the
/// node's weights with their keys, and these sum to 1. The sum of value times area stays.
template <class Key>
void average_under(std::span<const SurfaceNode> nodes, std::map<FaceNode, double>& values,
                   const auto& shares_of) {
  std::map<Key, std::array<double, 2>> sums;
  for (const SurfaceNode& node : nodes) {
    for (const auto& [key, share] : shares_of(node)) {
      sums[key][0] += share * node.area * values.at({node.cell.index, node.face, node.node});
      sums[key][1] += share * node.area;
    }
  }
  for (const SurfaceNode& node : nodes) {
    double& value = values.at({node.cell.index, node.face, node.node}) = 0;
    for (const auto& [key, share] : shares_of(node))
      value += sums[key][1] > 0 ? share * sums[key][0] / sums[key][1] : 0;
  }
}

/// Whether a node of a surface lies where that surface ends at a side of the box.
bool is_on_rim(const SurfaceNode& node, const Case& setup) {
  for (int face = 0; face < 2 * setup.box.dimension; ++face) {
    if (face / 2 != node.face / 2 && !setup.box.periodic[face / 2] &&
        is_on_side(node.cell, setup.box, face) && is_node_on(face, node.node, setup.degree))
      return true;
  }
  return false;
}

/// Averages around the faces' corners and over the faces, in turn. These averages remove waves up
/// to two faces long, which a transonic flow leaves in the sensitivity. Nodes on the surface's rim
/// keep their values, since a spike there belongs to that point alone.
std::map<FaceNode, double> smoothed(std::map<FaceNode, double> values,
                                    std::vector<SurfaceNode> nodes, const Case& setup,
                                    const Basis& basis) {
  std::erase_if(nodes, [&](const SurfaceNode& node) { return is_on_rim(node, setup); });
  using Face = std::pair<CellIndex, int>;
  const auto of_face = [](const SurfaceNode& node) {
    return std::array{std::pair{Face{node.cell.index, node.face}, 1.0}};
  };
  const auto of_corners = [&](const SurfaceNode& node) {
    std::vector<std::pair<LatticePoint, double>> shares;
    for (int number = 0; number < 1 << setup.box.dimension; ++number) {
      int corner = 0;
      double share = 1;
      for (int axis = 0; axis < setup.box.dimension; ++axis) {
        const int side = number >> axis & 1;
        corner += side * setup.degree * power(basis.size(), axis);
        share *= (1 + (2 * side - 1) * basis.nodes[place_along(axis, node.node, setup.degree)]) / 2;
      }
      if (share > 0) shares.emplace_back(lattice_point_of(setup, node.cell, corner), share);
    }
    return shares;
  };
  average_under<LatticePoint>(nodes, values, of_corners);
  for (int pass = 0; pass < 2; ++pass) {
    average_under<Face>(nodes, values, of_face);
    average_under<LatticePoint>(nodes, values, of_corners);
  }
  return values;
}

/// Evaluates the polynomial on the unrefined face that a node's face is a part of.
double interpolated_at(const SurfaceNode& node, const Space& space,
                       const std::map<FaceNode, double>& values) {
  const Basis& basis = space.basis();
  const int parts = 1 << node.cell.level;
  std::vector<Matrix> rows;
  for (int axis = 0; axis < space.dimension(); ++axis) {
    const double own = basis.nodes[place_along(axis, node.node, space.degree())];
    const std::array place = {(2 * (node.cell.index[axis] % parts) + own + 1) / parts - 1};
    rows.push_back(interpolation_between(basis.nodes, place));
  }
  double sum = 0;
  for (int other = 0; other < space.nodes_per_cell(); ++other) {
    if (!is_node_on(node.face, other, space.degree())) continue;
    double term = values.at({node.cell.ancestor(0).index, node.face, other});
    for (int axis = 0; axis < space.dimension(); ++axis)
      term *= rows[axis](0, place_along(axis, other, space.degree()));
    sum += term;
  }
  return sum;
}

}  // namespace

SurfaceSensitivities sensitivities_at(std::span<const SurfaceNode> nodes, int surface,
                                      const Case& setup, const Space& unrefined,
                                      const Field& by_positions) {
  const std::vector<SurfaceNode> coarse = gather_on_first_rank(
      unrefined.comm(), SampledIntegrals::nodes_on(surface, setup, unrefined, nullptr));
  const auto exact = unrefined_sensitivities(coarse, surface, setup, unrefined, by_positions);
  const auto smooth = smoothed(exact, coarse, setup, unrefined.basis());
  SurfaceSensitivities found;
  for (const SurfaceNode& node : nodes) {
    found.exact.push_back(interpolated_at(node, unrefined, exact));
    found.smoothed.push_back(interpolated_at(node, unrefined, smooth));
  }
  return found;
}

}  // namespace igrad
