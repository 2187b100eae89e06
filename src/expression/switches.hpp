#pragma once

#include <vector>

#include "expression/graph.hpp"

namespace igrad {

/// A place where an expression may change abruptly: where `argument` crosses zero or a whole
/// number.
struct Switch {
  enum class Role {
    step,      ///< A comparison, floor or round, which jumps unless the expression makes up for it.
    quotient,  ///< A zero in a division, abs or atan2, which may jump, as x/abs(x) does.
    landmark   ///< The edge of a window, such as a Gaussian, outside which a jump would be hidden.
  };

  Role role = Role::step;
  int argument = 0;            ///< A node of the graph.
  bool whole_numbers = false;  ///< It flips at every whole number, not just at zero.
  bool equality = false;       ///< Only zero itself is set apart.
  /// What its argument changes smoothly with, and so what can move it.
  bool follows_state = false;
  bool follows_parameter = false;

  /// Equal for two values of the argument if no flip lies between them.
  [[nodiscard]] double side(double value) const;
  [[nodiscard]] double distance(double value) const;
  [[nodiscard]] bool moves() const {
    return role != Role::landmark && (follows_state || follows_parameter);
  }
};

/// The switches of all that the graph holds; their arguments are added to it.
/// Only the parameters marked in `requested` count as moving one.
std::vector<Switch> find_switches(Graph& graph, const std::vector<bool>& requested);

}  // namespace igrad
