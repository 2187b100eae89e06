#pragma once

#include <functional>
#include <memory>

#include "dg/symmetric_profile.hpp"
#include "io/fields/stored_cells.hpp"

namespace igrad {

/// A stored symmetric flow as the start of a run on the box `target`, whose nodes are at least
/// `spacing` apart. Refuses a flow whose symmetry does not fit that box. Collective.
std::shared_ptr<const SymmetricProfile> profile_of(MPI_Comm comm, const StoredCells& cells,
                                                   int carried_count, const Box& target,
                                                   double spacing);

/// Takes the density, the internal energy per volume and the carried components, and a pressure.
using PressureTest = std::function<bool(std::span<const double>, double)>;

/// Tries one node of each cell. A file without the pressure passes. Collective.
bool pressures_pass(MPI_Comm comm, const StoredCells& cells, int carried_count,
                    const PressureTest& test);

}  // namespace igrad
