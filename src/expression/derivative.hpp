#pragma once

#include <span>

#include "expression/graph.hpp"

namespace igrad {

/// An expression's derivatives by its inputs, as expressions that can be bounded and searched.
/// The slope of a Series counts as 0 here, so use a Program for the values of derivatives.
class Differentiation {
 public:
  explicit Differentiation(const Expression& expression);

  /// The sum of the derivatives by these parameters, except through the coefficients of curves.
  Expression by(std::span<const int> parameters);
  /// The sum of the derivatives by a curve's coefficients, which raise the curve as a whole.
  Expression by(const Curve& curve);
  Expression by(Variable variable);

 private:
  Expression by_nodes(std::span<const int> nodes);

  Graph graph_;
  int root_;
};

}  // namespace igrad
