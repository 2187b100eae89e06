#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "case/case.hpp"

namespace igrad {

/// The indices of the named parameters, in the order named and once each; all if none is named.
std::vector<int> select_parameters(const Case& setup, const std::vector<std::string>& wrt);

/// Refuses a case whose derivative for one of these parameters would be wrong or undefined. All
/// ranks agree without communicating.
void require_differentiable(const Case& setup, std::span<const int> wrt);

/// Warns if the derivatives by the nodes' positions miss a jump that is fixed in space.
std::optional<std::string> missed_jump_warning(const Case& setup);

}  // namespace igrad
