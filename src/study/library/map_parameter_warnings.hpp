#pragma once

#include <span>
#include <string>
#include <vector>

#include "case/case.hpp"

namespace igrad {

/// Warns of parameters in `wrt` that shape the mesh, if given positions have replaced the map, or
/// if a caller's terminal objective sees the nodes move.
std::vector<std::string> map_parameter_warnings(const Case& setup, std::span<const int> wrt,
                                                bool has_terminal_objective);

}  // namespace igrad
