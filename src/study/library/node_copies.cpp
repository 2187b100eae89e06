#include "study/library/node_copies.hpp"

#include "base/parallel.hpp"
#include "base/points.hpp"

namespace igrad {
namespace {

std::vector<CellIndex> own_and_touching_cells(const Mesh& mesh) {
  std::vector<CellIndex> cells;
  for (const Cell& cell : mesh.cells()) {
    const auto [x, y, z] = cell.index;
    append_gas_cells(mesh.box(), {x - 1, y - 1, z - 1}, {x + 1, y + 1, z + 1}, cells);
  }
  return cells;
}

}  // namespace

NodeCopies::Copy NodeCopies::copy_at(const CellIndex& cell, const CellIndex& node) const {
  const Box& box = space_.mesh().box();
  const int edge = space_.basis().size();
  const std::span<const double> values = near_.of(cell);
  Copy copy = {};
  for (int axis = 0; axis < box.dimension; ++axis) {
    copy.vector[axis] =
        values[axis * space_.nodes_per_cell() + node[0] + edge * (node[1] + edge * node[2])];
    const bool is_last = cell[axis] == box.cells[axis] - 1 && node[axis] == edge - 1;
    copy.ends[axis] = box.periodic[axis] && is_last ? 1 : 0;
  }
  return copy;
}

void NodeCopies::for_each_node(const auto& visit) const {
  const Box& box = space_.mesh().box();
  const int edge = space_.basis().size();
  std::vector<Copy> copies;
  for (int cell = 0; cell < std::ssize(space_.mesh().cells()); ++cell) {
    const CellIndex own = space_.mesh().cells()[cell].index;
    for (int node = 0; node < space_.nodes_per_cell(); ++node) {
      const CellIndex place = {node % edge, node / edge % edge, node / edge / edge};
      copies.clear();
      // Each bit chooses the cell below or above the face that the node has across one axis.
      for (int sides = 0; sides < 1 << box.dimension; ++sides) {
        CellIndex other = own;
        CellIndex there = place;
        bool exists = true;
        for (int axis = 0; axis < box.dimension; ++axis) {
          const bool is_above = (sides >> axis) % 2 == 1;
          if (place[axis] % (edge - 1) != 0) {
            exists = exists && is_above;
            continue;
          }
          other[axis] += place[axis] / (edge - 1) - (is_above ? 0 : 1);
          if (box.periodic[axis]) other[axis] = (other[axis] + box.cells[axis]) % box.cells[axis];
          there[axis] = is_above ? 0 : edge - 1;
        }
        if (exists && holds_gas({.index = other}, box)) copies.push_back(copy_at(other, there));
      }
      visit(cell, node, copy_at(own, place), copies);
    }
  }
}

NodeCopies::NodeCopies(const Field& vectors)
    : space_(vectors.space()),
      near_(NodeVectors(vectors).fetched(space_.mesh(), own_and_touching_cells(space_.mesh()))) {
  fit_translations();
}

// The fit is by least squares. Only a solid at a periodic corner couples the axes' equations.
void NodeCopies::fit_translations() {
  std::array<std::array<double, 6>, 3> equations = {};  // Coefficients, then right-hand sides.
  for_each_node([&](int /*cell*/, int /*node*/, const Copy& own, const std::vector<Copy>& copies) {
    for (const Copy& other : copies) {
      for (int axis = 0; axis < 3; ++axis) {
        const double weight =
            (own.ends[axis] - other.ends[axis]) / static_cast<double>(copies.size());
        for (int i = 0; i < 3 && weight != 0; ++i) {
          equations[axis][i] += weight * (own.ends[i] - other.ends[i]);
          equations[axis][3 + i] += weight * (own.vector[i] - other.vector[i]);
        }
      }
    }
  });
  for (auto& equation : equations) sum_over_ranks(space_.comm(), equation);
  // An axis across whose ends no gas meets has no equation, and needs no translation.
  const auto is_free = [&](int axis) { return equations[axis][axis] < 1e-6; };
  for (int pivot = 0; pivot < 3; ++pivot) {
    for (int axis = 0; axis < 3 && !is_free(pivot); ++axis) {
      const double factor = axis == pivot ? 0 : equations[axis][pivot] / equations[pivot][pivot];
      for (int i = 0; i < 6; ++i) equations[axis][i] -= factor * equations[pivot][i];
    }
  }
  for (int axis = 0; axis < 3; ++axis) {
    for (int i = 0; i < 3 && !is_free(axis); ++i)
      translations_[axis][i] = equations[axis][3 + i] / equations[axis][axis];
  }
}

Point NodeCopies::moved_to(const Copy& copy, const Point& ends) const {
  Point vector = copy.vector;
  for (int axis = 0; axis < 3; ++axis) {
    for (int i = 0; i < 3; ++i)
      vector[i] += (ends[axis] - copy.ends[axis]) * translations_[axis][i];
  }
  return vector;
}

std::optional<NodeCopies::Mismatch> NodeCopies::worst_mismatch(std::span<const double> tolerances,
                                                               bool across_ends) const {
  std::optional<Mismatch> worst;
  for_each_node([&](int cell, int node, const Copy& own, const std::vector<Copy>& copies) {
    for (const Copy& other : copies) {
      Mismatch found = {cell, node, own.vector, moved_to(other, own.ends)};
      found.distance = distance_between(found.own, found.other);
      for (int axis = 0; axis < 3; ++axis) {
        if (own.ends[axis] != other.ends[axis]) found.periodic_axis = axis;
      }
      if (found.distance > std::max(tolerances[cell], worst ? worst->distance : 0) &&
          (across_ends || !found.periodic_axis))
        worst = found;
    }
  });
  return worst;
}

Field NodeCopies::agreeing() const {
  Field result(space_, space_.dimension());
  for_each_node([&](int cell, int node, const Copy& own, const std::vector<Copy>& copies) {
    // Averaging differences leaves equal copies as they are, to the last bit.
    const Copy& first = copies.front();
    Copy mean = first;
    for (const Copy& other : copies) {
      const Point vector = moved_to(other, first.ends);
      for (int i = 0; i < 3; ++i)
        mean.vector[i] += (vector[i] - first.vector[i]) / static_cast<double>(copies.size());
    }
    const Point vector = moved_to(mean, own.ends);
    const BatchLane place = space_.batching().batch_lanes[cell];
    for (int i = 0; i < space_.dimension(); ++i)
      result[place.batch][i * space_.nodes_per_cell() + node][place.lane] = vector[i];
  });
  return result;
}

}  // namespace igrad
