#pragma once

#include <optional>
#include <string>

#include "case/case.hpp"
#include "state/statistics.hpp"

namespace igrad {

/// Warns of a large initial jump that neither the mesh nor initial.smoothing resolves. Collective,
/// and the same on all ranks.
std::optional<std::string> jump_warning(const Case& setup, const Space& space);

/// Warns if the initial expressions differ at the two ends of a periodic axis.
std::optional<std::string> periodic_jump_warning(const Case& setup);

/// Warns if the mass or energy on the mesh differs from the integral of the initial expressions.
std::optional<std::string> totals_warning(const Case& setup, const Field& state);

}  // namespace igrad
