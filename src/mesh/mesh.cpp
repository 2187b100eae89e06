#include "mesh/mesh.hpp"

#include <algorithm>

#include "base/activity.hpp"
#include "base/exchange.hpp"
#include "base/parallel.hpp"
#include "mesh/forest.hpp"

namespace igrad {
namespace {

/// This rank's cells of one level that must be split, because some rank lists them or one of their
/// descendants in `splits`.
std::vector<Quadrant> own_splits(MPI_Comm comm, const Forest& forest,
                                 std::span<const Quadrant> splits, int level) {
  std::vector<Quadrant> listed;
  for (const Quadrant& split : splits) {
    if (split.level >= level) listed.push_back(split.ancestor(level));
  }
  return send_to_owners(comm, std::move(listed),
                        [&](const Quadrant& quadrant) { return forest.owners(quadrant)[0]; });
}

}  // namespace

Mesh::Mesh(MPI_Comm comm, const Box& box, std::span<const Quadrant> splits)
    : comm_(comm), box_(box), forest_(Forest::create(comm, box)) {
  const ScopedActivity activity("building the mesh");
  for (const Quadrant& split : splits) finest_level_ = std::max(finest_level_, split.level + 1);
  finest_level_ = static_cast<int>(max_over_ranks(comm, finest_level_));
  // Level by level, so that no rank ever holds much more than its share.
  for (int level = 0; level < finest_level_; ++level) {
    forest_->split(own_splits(comm, *forest_, splits, level));
  }
  if (finest_level_ > 0) forest_->balance();
  forest_->list_cells(cells_, mortars_);
}

Mesh::~Mesh() = default;

std::int64_t Mesh::first_cell() const { return forest_->cells_before(rank_in(comm_)); }

std::int64_t Mesh::global_cell_count() const { return forest_->cells_before(size_of(comm_)); }

std::array<int, 2> Mesh::owners(const Quadrant& quadrant) const {
  return forest_->owners(quadrant);
}

std::vector<Quadrant> Mesh::splits() const {
  std::vector<Quadrant> splits;
  for (const Cell& cell : cells_) {
    if (cell.level > 0 && cell.child_number() == 0) splits.push_back(cell.parent());
  }
  return splits;
}

Vertices Mesh::vertices() const {
  Vertices vertices = forest_->vertices();
  vertices.owned_points.resize(vertices.owned_count);
  const std::size_t corners = 1U << box_.dimension;
  for (std::size_t i = 0; i < vertices.of_cells.size(); ++i) {
    if (vertices.of_cells[i] >= vertices.owned_count) continue;
    const Cell& cell = cells_[i / corners];
    const Quadrant holder = vertices.hanging_axes[i] == 0 ? Quadrant(cell) : cell.parent();
    for (int axis = 0; axis < box_.dimension; ++axis) {
      const std::int64_t index = holder.index[axis] + static_cast<int>((i % corners >> axis) % 2);
      const std::int64_t point = index << (finest_level_ - holder.level);
      vertices.owned_points[vertices.of_cells[i]][axis] =
          box_.periodic[axis] ? point % (std::int64_t{box_.cells[axis]} << finest_level_) : point;
    }
  }
  return vertices;
}

bool Mesh::has_cells_of(const Mesh& other) const {
  // Equal meshes have equal partitions, so each rank compares only its own cells.
  const bool same =
      std::equal(cells_.begin(), cells_.end(), other.cells_.begin(), other.cells_.end(),
                 [](const Quadrant& a, const Quadrant& b) { return a == b; });
  return min_over_ranks(comm_, same ? 1 : 0) == 1;
}

}  // namespace igrad
