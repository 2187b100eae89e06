#pragma once

#include <span>

namespace igrad {

/// The root mean square of the samples' departures from the cubic in time that fits them best.
double ripple_of(std::span<const double> times, std::span<const double> values);

}  // namespace igrad
