#pragma once

#include <optional>
#include <string>

#include "case/case.hpp"

namespace igrad {

/// A lower estimate of the first mesh's number of cells, including those of a refined region.
double least_cells(const Case& setup);

/// Returns a message if a state on so many cells is too large for PETSc's indices.
std::optional<std::string> index_overflow(const Case& setup, double cells);

/// Warns of cells so flat that the elliptic solves slow down.
std::optional<std::string> flat_cells_warning(const Case& setup);

}  // namespace igrad
