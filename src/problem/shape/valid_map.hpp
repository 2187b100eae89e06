#pragma once

#include "dg/space.hpp"
#include "problem/shape/inspected_cell.hpp"

namespace igrad {

/// How many cells can be examined in about a second.
std::int64_t most_sampled_cells(const Case& setup);

/// Refuses a map or an area on which no flow can be computed. It needs no mesh, and examines about
/// `most_cells` cells at most. The case need not have a map. Collective.
void require_valid_map(MPI_Comm comm, const Case& setup, std::int64_t most_cells = every_cell);

/// Refuses refined cells at an axis of symmetry whose interpolated volumes are not positive.
/// require_valid_map() cannot foresee those, since the volume tends to 0 there. Collective.
void require_volumes_at_axis(const Case& setup, const Space& space);

}  // namespace igrad
