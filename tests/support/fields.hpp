#pragma once

#include <functional>

#include "dg/field.hpp"

namespace igrad::test {

/// Takes the cell's number on this rank, the node and the component.
Field tabulated(const Space& space, int components,
                const std::function<double(int, int, int)>& value);
Field sampled(const Space& space, const std::function<double(const Point&)>& function);

/// Uniform in [-1, 1], and the same on any number of ranks.
Field random_field(const Space& space, int components, int seed);
/// An admissible state that is rough from node to node.
Field random_state(const Space& space, int seed, int carried = 0);

Field difference(const Field& a, const Field& b);

// These are collective, and ignore vacant lanes.

/// The plain sum of products, without quadrature weights.
double sum_of_products(const Field& a, const Field& b);
double l2_norm(const Field& field);
/// The largest magnitude; infinite if a value is not a number.
double largest(const Field& field);

}  // namespace igrad::test
