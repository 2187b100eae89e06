#pragma once

#include <optional>
#include <string>

#include "case/case.hpp"

namespace igrad {

/// The cells that the first mesh has at least: those of the box, and about those of a refined
/// region.
double least_cells(const Case& setup);

/// Why a state on so many cells is too large for the indices, if it is.
std::optional<std::string> index_overflow(const Case& setup, double cells);

/// For cells so flat that the elliptic solves slow down.
std::optional<std::string> flat_cells_warning(const Case& setup);

}  // namespace igrad
