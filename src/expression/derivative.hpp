#pragma once

#include "expression/expression.hpp"

namespace igrad {

/// The derivative by a parameter, as an expression that can be bounded and searched. A series has
/// no slope here, so take the values of derivatives from a Program.
Expression derivative_of(const Expression& expression, int parameter);

}  // namespace igrad
