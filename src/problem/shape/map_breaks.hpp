#pragma once

#include <optional>
#include <string>

#include "case/case.hpp"

// These functions look at the expressions of mesh.map and mesh.area along some lines through the
// box. Their cost hardly depends on the mesh, and they do not communicate. The case need not
// have a map.

namespace igrad {

/// Refuses a map or an area that jumps in the gas, within a cell or on a face.
void require_continuous_map(const Case& setup);

/// Warns of a kink within a cell, or else of a map that the cells follow badly.
std::optional<std::string> map_warning(const Case& setup);

/// The fewest equal cells along an axis that keep on faces the kinks which lie on faces now.
int fewest_cells_for_kinks(const Case& setup, int axis);

}  // namespace igrad
