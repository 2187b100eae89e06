#include "mesh/mesh.hpp"

#include "base/parallel.hpp"
#include "mesh/forest.hpp"

namespace igrad {

Mesh::Mesh(MPI_Comm comm, const Box& box)
    : comm_(comm), box_(box), forest_(Forest::create(comm, box)), cells_(forest_->cells()) {}

Mesh::~Mesh() = default;

std::int64_t Mesh::first_cell() const { return forest_->cells_before(rank_in(comm_)); }

std::int64_t Mesh::global_cell_count() const { return forest_->cells_before(size_of(comm_)); }

Vertices Mesh::vertices() const { return forest_->vertices(); }

}  // namespace igrad
