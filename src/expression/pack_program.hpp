#pragma once

#include <span>
#include <vector>

#include "base/simd.hpp"
#include "expression/program.hpp"

namespace igrad {

/// Gives the values of a Program, up to rounding, in a fraction of its time, but no derivatives. It
/// is for what every stage evaluates at every node.
///
/// It fixes the parameters, gathers the constant factors of products, and divides by each number
/// once. Since no reverse sweep follows, it reuses its few rows, which so stay in the first cache.
class PackProgram {
 public:
  /// The expressions must not use the time. `parameters` must outlive the program.
  PackProgram(const std::vector<Expression>& outputs, std::span<const double> parameters,
              int packs);
  PackProgram(PackProgram&&) = default;
  PackProgram& operator=(PackProgram&&) = default;

  /// Every array has the program's number of packs. No output may be an input.
  void evaluate(const VariableArrays<const double>& variables, std::span<double* const> outputs);

 private:
  /// result = operation(a, b, c), unless it is one of the kinds that need no table.
  struct Step {
    enum class Kind { product, sum, affine, operation };

    Kind kind;
    ExpressionNode node = {};  ///< Its operands are values.
    double factor = 1;         ///< A sum is  a + factor b,  and an affine step  factor a + offset.
    double offset = 0;
    int result = 0;
  };
  class Compiler;

  /// Gives each value that is no variable or output a row, which a later value may take over.
  void assign_rows(int value_count);

  int packs_;
  std::span<const double> parameters_;
  std::vector<Step> steps_;
  std::vector<std::pair<int, int>> variables_;     ///< Pairs of a value and its Variable.
  std::vector<std::pair<int, double>> constants_;  ///< Those that an operation reads as a row.
  std::vector<int> outputs_;
  std::vector<Pack> rows_;
  std::vector<Pack*> places_;  ///< By value.
};

}  // namespace igrad
