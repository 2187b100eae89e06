#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "expression/expression.hpp"
#include "expression/tape.hpp"

namespace igrad {

/// One array per Variable, indexed by its value; null for those that are absent.
template <class Number>
using VariableArrays = std::array<Number*, variable_count>;

/// Where to evaluate: `count` points at one time.
struct Points {
  std::span<const double> parameters;
  double time = 0;
  VariableArrays<const double> variables = {};
  std::size_t count = 1;
  /// Optional: what Program::evaluate_steady_parts() gave for these points and parameters.
  std::span<const double> steady_parts = {};
};

/// Expressions compiled together, for evaluation and differentiation at many points at once.
/// Every array holds Points::count values. Nothing allocates after construction.
/// A null output or seed is skipped, and an empty span of parameter derivatives stands for none.
class Program {
 public:
  explicit Program(const std::vector<Expression>& outputs);

  void evaluate(const Points& points, std::span<double* const> outputs);

  /// Steady parts are the subexpressions that depend on position and parameters alone.
  [[nodiscard]] std::size_t steady_part_count() const { return tape_.steady_parts().size(); }
  /// Fills `values` with as many steady parts as fit, the costliest first. Passing them back in
  /// Points saves work and changes no result.
  void evaluate_steady_parts(const Points& points, std::span<double> values);
  /// Whether values or derivatives still need the coordinates, if so many steady parts are given.
  bool needs_coordinates(std::size_t given_parts);

  /// Forward mode: the outputs' derivatives along a direction. A null variable tangent is zero.
  void push_forward(const Points& points, std::span<const double> parameter_tangents,
                    const VariableArrays<const double>& variable_tangents,
                    std::span<double* const> output_tangents);

  /// Reverse mode, for S = the sum over points and outputs of seed * output. Adds dS/d(parameter)
  /// to parameter_gradient, and overwrites each non-null variable gradient with dS/d(variable).
  /// A point whose seeds are zero contributes zero, even where the expression is not finite.
  void pull_back(const Points& points, std::span<const double* const> seeds,
                 std::span<double> parameter_gradient,
                 const VariableArrays<double>& variable_gradients);

 private:
  struct Chunk {
    std::size_t first;
    std::size_t count;
    std::size_t lanes;  ///< `count`, padded.
  };

  [[nodiscard]] Chunk chunk_at(const Points& points, std::size_t first) const;
  void clear_marks();
  void mark_given(std::size_t steady_parts);
  template <class Pointer>
  void mark_needed(const Points& points, std::span<Pointer const> outputs, bool only_active);
  void set_parameters(const Points& points);
  [[nodiscard]] bool has_uniform_values(const Points& points);
  void compute_uniform_values(const Points& points);
  void compute_values(const Points& points, const Chunk& chunk);

  Tape tape_;
  /// The sizes of the last call's points and steady parts, if that call evaluated all outputs. A
  /// call with the same sizes, time and parameters reuses the tape's marks and uniform values.
  std::optional<std::pair<std::size_t, std::size_t>> evaluated_;
};

}  // namespace igrad
