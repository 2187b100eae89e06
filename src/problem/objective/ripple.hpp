#pragma once

#include <span>

namespace igrad {

/// The root mean square of what the best cubic in time leaves of the samples.
double ripple_of(std::span<const double> times, std::span<const double> values);

}  // namespace igrad
