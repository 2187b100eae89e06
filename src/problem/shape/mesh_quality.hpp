#pragma once

#include <string>

#include "dg/field.hpp"
#include "problem/shape/inspected_cell.hpp"

namespace igrad {

/// Lines that give the extremes of the unrefined cells' widths, aspect, skewness and Jacobian, with
/// their places. They come from about `most_cells` cells at most. The map must be valid.
/// Collective.
std::string describe_quality(MPI_Comm comm, const Case& setup, std::int64_t most_cells);

/// The place at which waves cross the curved cells fastest, and so limit the step. The state's mesh
/// may be coarser than the case's. Collective.
std::string describe_step_limit(const Case& setup, const Field& state);

}  // namespace igrad
