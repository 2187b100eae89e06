#pragma once

#include <optional>
#include <string>

#include "case/case.hpp"
#include "dg/space.hpp"

namespace igrad {

/// Where the initial state has a large jump that neither the mesh nor initial.smoothing resolves,
/// and what to set. Collective, and the same on all ranks.
std::optional<std::string> jump_warning(const Case& setup, const Space& space);

}  // namespace igrad
