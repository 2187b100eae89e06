#pragma once

#include <map>

#include "expression/expression.hpp"

namespace igrad {

/// The expression with some of its parameters at fixed values, and without all that these make
/// needless: branches that are not taken, and terms that are multiplied by 0. Such a term is
/// dropped even where it is not finite.
Expression with_fixed(const Expression& expression, const std::map<int, double>& parameters);

}  // namespace igrad
