#pragma once

#include <optional>
#include <string>

#include "case/case.hpp"
#include "state/statistics.hpp"

namespace igrad {

/// If the initial expressions differ where the periodic box's ends meet.
std::optional<std::string> periodic_jump_warning(const Case& setup);

/// If the state on the mesh has lost or gained mass or energy, beside the expressions' integrals.
std::optional<std::string> totals_warning(const Case& setup, const Field& state);

}  // namespace igrad
