#pragma once

#include <vector>

#include "expression/graph.hpp"

namespace igrad {

/// A place where an expression may change abruptly. The switch "flips" where `argument` crosses
/// zero or a whole number.
struct Switch {
  enum class Role {
    step,      ///< A comparison, floor or round, which jumps unless the expression makes up for it.
    quotient,  ///< A zero in a division, abs or atan2, which may jump, as x/abs(x) does.
    landmark   ///< The edge of a window, such as a Gaussian, outside which a jump would be hidden.
  };

  Role role = Role::step;
  int argument = 0;            ///< A node of the graph.
  bool whole_numbers = false;  ///< Flips at every whole number, not just at zero.
  bool equality = false;       ///< Comes from == or !=, which differ at zero alone.
  /// Whether the argument changes smoothly with the state or with a requested parameter, which can
  /// then move the switch.
  bool follows_state = false;
  bool follows_parameter = false;

  /// Equal for two values of the argument if no flip lies between them.
  [[nodiscard]] double side(double value) const;
  [[nodiscard]] double distance(double value) const;
  [[nodiscard]] bool moves() const {
    return role != Role::landmark && (follows_state || follows_parameter);
  }
};

/// The switches of all expressions in the graph. Their arguments are added to the graph. Only the
/// parameters marked in `requested` count as moving a switch.
std::vector<Switch> find_switches(Graph& graph, const std::vector<bool>& requested);

}  // namespace igrad
