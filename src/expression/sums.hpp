#pragma once

#include <vector>

#include "expression/parser.hpp"

namespace igrad {

/// Turns each call sum(i, n, term) into the items of n, an item of the kind `sum`, and the items of
/// the term. In the term, each name i becomes an item of the kind `counter`.
std::vector<PostfixItem> with_sums(const Formula& formula, const std::vector<PostfixItem>& items);

}  // namespace igrad
