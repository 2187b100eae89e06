#pragma once

#include "case/case.hpp"

namespace igrad {

// Functions of the state in the case's gas, as expressions.

Expression mach_number_in(const Case& setup);
/// (p + p_inf) / rho, which is proportional to the temperature of a stiffened gas.
Expression temperature_in(const Case& setup);

}  // namespace igrad
