#pragma once

#include <memory>
#include <span>
#include <vector>

#include "case/case.hpp"
#include "state/node_vectors.hpp"

namespace igrad {

// The library's arrays of positions have `dimension` numbers for each of this rank's nodes of the
// unrefined mesh. These functions are collective.

/// These two check a caller's array, and make the copies of each node agree exactly.
std::shared_ptr<const NodeVectors> accepted_positions(MPI_Comm comm, const Case& setup,
                                                      std::span<const double> positions);
std::shared_ptr<const NodeVectors> accepted_displacements(MPI_Comm comm, const Case& setup,
                                                          std::span<const double> displacements);

/// The case, which must have a map, with these positions in place of the map's. Refuses positions
/// that give no valid mesh, or that were accepted for another mesh.
Case placed_at(MPI_Comm comm, Case setup, std::shared_ptr<const NodeVectors> positions);

/// Turns the node_values() of derivatives by the positions into the library's array, in which the
/// copies of a node have equal shares. That is the transpose of making the copies agree.
std::vector<double> shared_among_copies(MPI_Comm comm, const Case& setup,
                                        std::span<const double> by_positions);

}  // namespace igrad
