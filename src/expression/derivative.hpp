#pragma once

#include <span>

#include "expression/graph.hpp"

namespace igrad {

/// An expression's derivatives by its parameters, as expressions that can be bounded and searched.
/// The slope of a Series counts as 0 here, so use a Program for the values of derivatives.
class Differentiation {
 public:
  explicit Differentiation(const Expression& expression);

  /// The sum of the derivatives by these parameters.
  Expression by(std::span<const int> parameters);

 private:
  Graph graph_;
  int root_;
};

}  // namespace igrad
