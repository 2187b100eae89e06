#pragma once

#include <span>

#include "expression/graph.hpp"

namespace igrad {

/// An expression's derivatives by its parameters, as expressions that can be bounded and searched.
/// A series has no slope here, so take the values of derivatives from a Program.
class Differentiation {
 public:
  explicit Differentiation(const Expression& expression);

  /// The sum of those by these parameters.
  Expression by(std::span<const int> parameters);

 private:
  Graph graph_;
  int root_;
};

}  // namespace igrad
