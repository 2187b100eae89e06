#pragma once

namespace igrad {

/// E1(x), the integral of exp(-s)/s from x to infinity; NaN for negative x.
double exponential_integral(double x);

}  // namespace igrad
