#pragma once

#include <array>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "expression/curve.hpp"
#include "expression/operations.hpp"

namespace igrad {

/// Names that may differ from point to point. Time and the parameters are the same at all points.
// clang-format off
enum class Variable {
  x, y, z,
  rho, u, v, w, p, E,
  observed_rho, observed_u, observed_v, observed_w, observed_p,
  observed_E,  // NOLINT(readability-identifier-naming): as users write it
  nx, ny, nz, traction
};
inline constexpr int variable_count = 19;
inline constexpr std::array<std::string_view, variable_count> variable_names = {
    "x", "y", "z",
    "rho", "u", "v", "w", "p", "E",
    "observed_rho", "observed_u", "observed_v", "observed_w", "observed_p", "observed_E",
    "nx", "ny", "nz", "traction"};
// clang-format on

inline bool is_of_surface(Variable variable) { return variable >= Variable::nx; }
inline bool is_observed(Variable variable) {
  return variable >= Variable::observed_rho && !is_of_surface(variable);
}
inline bool is_state(Variable variable) {
  return variable >= Variable::rho && variable < Variable::observed_rho;
}

struct ExpressionNode {
  Opcode opcode = Opcode::constant;
  std::array<int, max_arity> operands = {};  ///< Earlier nodes.
  int index = 0;                             ///< Which parameter, Variable or series the node is.
  double value = 0;                          ///< Used by constants only.
  std::shared_ptr<const Series> series = nullptr;
  Curve curve = {};  ///< Used by Opcode::curve only, which depends on parameters that are no nodes.
};

/// A parsed formula with its definitions expanded. Immutable, and cheap to copy.
class Expression {
 public:
  Expression(double value = 0);  // NOLINT(google-explicit-constructor): a number is an expression
  /// Every node but the last, which is the result, must be an operand of a later one.
  explicit Expression(std::vector<ExpressionNode> nodes);

  [[nodiscard]] bool uses(Variable variable) const { return uses_any(variable, variable); }
  [[nodiscard]] bool uses_position() const { return uses_any(Variable::x, Variable::z); }
  [[nodiscard]] bool uses_state() const { return uses_any(Variable::rho, Variable::E); }
  /// Whether the expression uses any Variable other than the position.
  [[nodiscard]] bool uses_flow() const { return uses_any(Variable::rho, Variable::traction); }
  [[nodiscard]] bool uses_time() const { return contents_->time; }
  [[nodiscard]] bool uses_parameter(int index) const;
  /// The indices of the parameters that the expression uses, ascending.
  [[nodiscard]] std::span<const int> parameters() const { return contents_->parameters; }
  /// The value, if the expression uses no variable, time or parameter.
  [[nodiscard]] std::optional<double> constant() const;
  /// The value of an expression that uses parameters only. Use a Program in loops.
  [[nodiscard]] double value(std::span<const double> parameter_values) const;

  [[nodiscard]] std::span<const ExpressionNode> nodes() const { return contents_->nodes; }

 private:
  struct Contents {
    std::vector<ExpressionNode> nodes;
    std::vector<int> parameters;
    std::array<bool, variable_count> variables = {};
    bool time = false;
  };

  [[nodiscard]] bool uses_any(Variable first, Variable last) const;

  std::shared_ptr<const Contents> contents_;
};

}  // namespace igrad
