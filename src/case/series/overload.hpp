#pragma once

#include <optional>
#include <span>

namespace igrad {

/// Finds the first value that looks like an instrument's mark for a missing reading: a huge value
/// such as 9.9e37, or a value such as -9999 that lies far from all the others.
std::optional<std::size_t> find_overload_marker(std::span<const double> values);

}  // namespace igrad
