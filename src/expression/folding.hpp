#pragma once

#include <map>

#include "expression/expression.hpp"

namespace igrad {

/// Fixes some parameters at the given values, and drops what then has no effect: branches that are
/// not taken, and terms that are multiplied by 0. Such a term is dropped even where it is not
/// finite. Curves still read their coefficients from the parameters.
Expression with_fixed(const Expression& expression, const std::map<int, double>& parameters);

}  // namespace igrad
