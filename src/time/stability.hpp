#pragma once

#include "time/runge_kutta.hpp"

namespace igrad {

/// The largest stable value of dt (|u| + c) / h, by von Neumann analysis of DG with the Rusanov
/// flux, over waves of every speed from 0 to the flux's own.
double stability_limit(const RungeKutta& scheme, int degree);

/// The largest stable value of dt times a rate of decay.
double decay_limit(const RungeKutta& scheme);

}  // namespace igrad
