#pragma once

#include <array>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "base/composition.hpp"
#include "expression/curve.hpp"
#include "expression/operations.hpp"

namespace igrad {

/// Names that may differ from point to point. Time and the parameters are the same at all points.
/// x, y and z are coordinates in the Box. Under a map, the physical ones are mapped_x to mapped_z.
// clang-format off
enum class Variable {
  x, y, z, mapped_x, mapped_y, mapped_z,
  rho, u, v, w, p, E,
  observed_rho, observed_u, observed_v, observed_w, observed_p,
  observed_E,  // NOLINT(readability-identifier-naming): as users write it
  nx, ny, nz, traction, force_x, force_y, force_z, heat_flux,
  slope,  ///< The first of the derivatives that dx, dy and dz give. See slope_variable().
  carried = slope + 18  ///< The first of the components that a Composition adds. The others follow.
};
inline constexpr int variable_count = static_cast<int>(Variable::carried) + most_carried;
inline constexpr std::array<std::string_view, variable_count> variable_names = {
    "x", "y", "z", "", "", "",
    "rho", "u", "v", "w", "p", "E",
    "observed_rho", "observed_u", "observed_v", "observed_w", "observed_p", "observed_E",
    "nx", "ny", "nz", "traction", "force_x", "force_y", "force_z", "heat_flux"};
// clang-format on

/// The index of the Variable that is the mapped position along an axis.
constexpr int mapped_variable(int axis) { return static_cast<int>(Variable::mapped_x) + axis; }

constexpr int carried_variable(int carried) {
  return static_cast<int>(Variable::carried) + carried;
}

/// The quantities that dx, dy and dz take. The first five are the Variables from rho to p.
inline constexpr std::array<std::string_view, 6> sloped_names = {"rho", "u", "v", "w", "p", "T"};

constexpr int slope_variable(int quantity, int axis) {
  return static_cast<int>(Variable::slope) + 3 * quantity + axis;
}
static_assert(slope_variable(sloped_names.size(), 0) == carried_variable(0));

/// The loads on a surface are the Variables from `traction` to `heat_flux`.
inline constexpr int load_count = 5;
constexpr int load_of(Variable variable) {
  return static_cast<int>(variable) - static_cast<int>(Variable::traction);
}

inline bool is_carried(Variable variable) { return variable >= Variable::carried; }
inline bool is_of_position(Variable variable) { return variable < Variable::rho; }
inline bool is_mapped(Variable variable) {
  return variable >= Variable::mapped_x && is_of_position(variable);
}
inline bool is_of_surface(Variable variable) {
  return variable >= Variable::nx && variable < Variable::slope;
}
inline bool is_slope(Variable variable) {
  return variable >= Variable::slope && !is_carried(variable);
}
inline bool is_observed(Variable variable) {
  return variable >= Variable::observed_rho && variable < Variable::nx;
}
/// Whether a variable changes with the state.
inline bool follows_state(Variable variable) {
  return (variable >= Variable::rho && variable < Variable::observed_rho) ||
         variable >= Variable::traction;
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
  [[nodiscard]] bool uses_position() const { return uses_any(Variable::x, Variable::mapped_z); }
  [[nodiscard]] bool uses_mapped_position() const {
    return uses_any(Variable::mapped_x, Variable::mapped_z);
  }
  [[nodiscard]] bool uses_state() const {
    return uses_any(Variable::rho, Variable::E) || uses_carried();
  }
  [[nodiscard]] bool uses_carried() const {
    return uses_any(Variable::carried, static_cast<Variable>(variable_count - 1));
  }
  /// Whether the expression uses any Variable other than the position.
  [[nodiscard]] bool uses_flow() const {
    return uses_any(Variable::rho, Variable::carried) || uses_carried();
  }
  [[nodiscard]] bool uses_loads() const {
    return uses_any(Variable::traction, Variable::heat_flux);
  }
  [[nodiscard]] bool uses_slopes() const {
    return uses_any(Variable::slope, static_cast<Variable>(carried_variable(0) - 1));
  }
  [[nodiscard]] bool uses_time() const { return contents_->time; }
  [[nodiscard]] bool uses_parameter(int index) const;
  /// The indices of the parameters that the expression uses, ascending.
  [[nodiscard]] std::span<const int> parameters() const { return contents_->parameters; }
  /// The value, if the expression uses no variable, time or parameter.
  [[nodiscard]] std::optional<double> constant() const;
  /// The value of an expression that uses parameters only. Use a Program in loops.
  [[nodiscard]] double value(std::span<const double> parameter_values) const;

  [[nodiscard]] std::span<const ExpressionNode> nodes() const { return contents_->nodes; }

  /// Puts the map's expressions in place of the mapped position. The result is a function on the
  /// Box, so it can be bounded and searched there.
  [[nodiscard]] Expression through(std::span<const Expression> map) const;
  /// The expression as it was before through(). Evaluate this form where the nodes' positions are
  /// at hand: it has derivatives by them, and its cost does not depend on the map.
  [[nodiscard]] const Expression& at_nodes() const { return at_nodes_ ? *at_nodes_ : *this; }

 private:
  struct Contents {
    std::vector<ExpressionNode> nodes;
    std::vector<int> parameters;
    std::array<bool, variable_count> variables = {};
    bool time = false;
  };

  [[nodiscard]] bool uses_any(Variable first, Variable last) const;

  std::shared_ptr<const Contents> contents_;
  std::shared_ptr<const Expression> at_nodes_;
};

std::vector<Expression> at_nodes(std::vector<Expression> expressions);

}  // namespace igrad
