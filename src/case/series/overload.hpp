#pragma once

#include <optional>
#include <span>

namespace igrad {

/// The first value that looks like what an instrument writes in place of a reading: one as huge as
/// 9.9e37, or one such as -9999 that lies far from all the others.
std::optional<std::size_t> find_overload_marker(std::span<const double> values);

}  // namespace igrad
