#include "flow/stabilisation/wall_turns.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "base/exchange.hpp"
#include "base/points.hpp"
#include "dg/kernels/shape.hpp"
#include "flow/boundary/boundary_parts.hpp"

namespace igrad {
namespace {

Point area_vector_in_lane(const MetricView& metrics, BatchLane cell, int node, int axis) {
  const Vector<Pack, 3> vector = metrics.area_vector(cell.batch, node, axis);
  return {vector[0][cell.lane], vector[1][cell.lane], vector[2][cell.lane]};
}

/// The angle between two faces with these inward normals, and its derivative by the first normal.
std::pair<double, Point> angle_between_faces(const Point& normal, const Point& other) {
  const double length = length_of_point(normal);
  const double along = dot_of_points(normal, other) / length;
  Point across = {};
  for (int i = 0; i < 3; ++i) across[i] = other[i] - along * normal[i] / length;
  const double width = length_of_point(across);
  for (double& entry : across) entry /= width * length;
  return {std::atan2(width, -along), across};
}

}  // namespace

WallTurns::WallTurns(const Case& setup, const Space& space, double least_angle) : space_(&space) {
  const std::vector<Pack> boundary_walls = wall_lanes(setup, space);
  std::vector<Pack> walls(Index{6} * space.batch_count());
  for (std::size_t i = 0; i < boundary_walls.size(); ++i) {
    const BoundaryFace face = space.links().boundary[i];
    walls[6 * face.batch + face.face] = boundary_walls[i];
  }

  std::vector<Sector> sectors;
  for (int cell = 0; cell < std::ssize(space.mesh().cells()); ++cell) {
    const Quadrant place = space.mesh().cells()[cell];
    for (const BoundaryEdge& found : boundary_edges_at(place, setup.box)) {
      const int along = 3 - found.edge.axes[0] - found.edge.axes[1];
      const std::optional<Edge> whole = unrefined_edge_of(found.edge, setup.box);
      if (whole && found.edge.lowest.index[along] == place.index[along])
        sectors.push_back(measure(cell, found.edge, *whole, walls));
    }
  }
  list_turns(sectors, least_angle);
  for (Slope& slope : slopes_) slope.number = number_of(slope.edge);
  std::erase_if(slopes_, [](const Slope& slope) { return slope.number < 0; });
  slopes_.shrink_to_fit();
}

WallTurns::Sector WallTurns::measure(int cell, const Edge& edge, const Edge& whole,
                                     std::span<const Pack> walls) {
  const Quadrant place = space_->mesh().cells()[cell];
  const BatchLane lane = space_->batching().batch_lanes[cell];
  const bool has_length = space_->dimension() == 3;
  const double length = has_length ? std::ldexp(1.0, -place.level) : 1;
  const int n = space_->basis().size();

  Sector sector = {whole};
  int first_node = 0;
  std::array<double, 2> inward = {};
  for (int k = 0; k < 2; ++k) {
    const int axis = edge.axes[k];
    const int side = edge.lowest.index[axis] == place.index[axis] ? 1 : 0;
    first_node += side * (n - 1) * power(n, axis);
    inward[k] = 1 - 2 * side;
    sector.walls += length * walls[6 * lane.batch + 2 * axis + side][lane.lane];
  }
  for (int i = 0; i < (has_length ? n : 1); ++i) {
    const int node = first_node + i * power(n, 3 - edge.axes[0] - edge.axes[1]);
    const double weight = has_length ? length * space_->basis().weights[i] / 2 : 1;
    const auto normal = [&](int k) {
      return multiple_of(inward[k],
                         area_vector_in_lane(space_->metrics(), lane, node, edge.axes[k]));
    };
    for (int k = 0; k < 2; ++k) {
      const auto [angle, slope] = angle_between_faces(normal(k), normal(1 - k));
      sector.angle += weight * angle / 2;
      slopes_.push_back({whole, lane, node, edge.axes[k], multiple_of(weight * inward[k], slope)});
    }
  }
  return sector;
}

// The walls have far more edges than turns, so each edge is summed on one rank only. The ranks hold
// the cells in order, so the sums do not depend on the number of ranks.
void WallTurns::list_turns(const std::vector<Sector>& sectors, double least_angle) {
  MPI_Comm comm = space_->comm();
  std::vector<std::vector<Sector>> outgoing(size_of(comm));
  for (const Sector& sector : sectors) {
    std::size_t hash = 0;
    for (const int index : sector.edge.lowest.index) hash = 8191 * hash + (index + 1);
    outgoing[hash % outgoing.size()].push_back(sector);
  }
  std::map<Edge, Sector> sums;
  for (const auto& from_rank : exchange_with_all(comm, outgoing)) {
    for (const Sector& sector : from_rank) {
      Sector& sum = sums.try_emplace(sector.edge, Sector{sector.edge}).first->second;
      sum.angle += sector.angle;
      sum.walls += sector.walls;
    }
  }
  std::vector<Sector> turns;
  for (const auto& [edge, sum] : sums) {
    if (sum.walls == 2 && sum.angle - std::numbers::pi > least_angle) turns.push_back(sum);
  }
  outgoing.assign(outgoing.size(), turns);
  turns.clear();
  for (const auto& from_rank : exchange_with_all(comm, outgoing))
    turns.insert(turns.end(), from_rank.begin(), from_rank.end());
  std::ranges::sort(turns, {}, &Sector::edge);
  for (const Sector& turn : turns) {
    edges_.push_back(turn.edge);
    angles_.push_back(turn.angle - std::numbers::pi);
  }
}

int WallTurns::number_of(const Edge& edge) const {
  const std::optional<Edge> whole = unrefined_edge_of(edge, space_->mesh().box());
  if (!whole) return -1;
  const auto found = std::lower_bound(edges_.begin(), edges_.end(), *whole);
  return found != edges_.end() && *found == *whole ? static_cast<int>(found - edges_.begin()) : -1;
}

std::vector<double> WallTurns::tangent(const Field& metrics_tangent) const {
  const MetricView moves(*space_, &metrics_tangent);
  std::vector<double> changes(angles_.size());
  for (const Slope& slope : slopes_) {
    changes[slope.number] += dot_of_points(
        slope.by_area_vector, area_vector_in_lane(moves, slope.cell, slope.node, slope.axis));
  }
  sum_over_ranks(space_->comm(), changes);
  return changes;
}

void WallTurns::pull_back(std::vector<double> by_angles, const MetricGradient& by_metrics) const {
  sum_over_ranks(space_->comm(), by_angles);
  for (const Slope& slope : slopes_) {
    Vector<Pack, 3> by_vector = {};
    for (int i = 0; i < 3; ++i)
      by_vector[i][slope.cell.lane] = by_angles[slope.number] * slope.by_area_vector[i];
    by_metrics.add(slope.cell.batch, slope.node, by_metrics.layout().area_vector(slope.axis),
                   by_vector);
  }
}

}  // namespace igrad
