#include "mesh/mesh.hpp"

#include "base/parallel.hpp"
#include "mesh/forest.hpp"

namespace igrad {

Mesh::Mesh(MPI_Comm comm, const Box& box)
    : comm_(comm), box_(box), forest_(Forest::create(comm, box)), cells_(forest_->cells()) {}

Mesh::~Mesh() = default;

std::int64_t Mesh::first_cell() const { return forest_->cells_before(rank_in(comm_)); }

std::int64_t Mesh::global_cell_count() const { return forest_->cells_before(size_of(comm_)); }

Vertices Mesh::vertices() const {
  Vertices vertices = forest_->vertices();
  vertices.owned_points.resize(vertices.owned_count);
  auto vertex = vertices.of_cells.begin();
  for (const Cell& cell : cells_) {
    for (int corner = 0; corner < 1 << box_.dimension; ++corner, ++vertex) {
      if (*vertex >= vertices.owned_count) continue;
      for (int axis = 0; axis < 3; ++axis) {
        vertices.owned_points[*vertex][axis] =
            (cell.index[axis] + (corner >> axis) % 2) % box_.cells[axis];
      }
    }
  }
  return vertices;
}

}  // namespace igrad
