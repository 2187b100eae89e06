#include "study/library/map_parameter_warnings.hpp"

#include <fmt/format.h>

namespace igrad {

std::vector<std::string> map_parameter_warnings(const Case& setup, std::span<const int> wrt,
                                                bool has_terminal_objective) {
  const auto first_in = [&](const std::vector<Expression>& expressions) -> const std::string* {
    for (const int parameter : wrt) {
      for (const Expression& expression : expressions) {
        if (expression.uses_parameter(parameter)) return &setup.parameter_names[parameter];
      }
    }
    return nullptr;
  };
  std::vector<std::string> warnings;
  std::vector<Expression> acting = setup.map->expressions();
  if (setup.map->given) {
    if (const std::string* name = first_in(setup.map->positions)) {
      warnings.push_back(fmt::format(
          "the given positions replace mesh.map, so the derivatives by its parameters, such as "
          "'{}', hold the nodes still. Take the shape's derivatives from by_positions, and ask for "
          "the other parameters only",
          *name));
    }
    acting.clear();
    if (setup.map->area) acting.push_back(setup.map->area->at_nodes());
  }
  if (const std::string* name = has_terminal_objective ? first_in(acting) : nullptr) {
    warnings.push_back(fmt::format(
        "'{}' changes the nodes' positions or weights, and its derivative leaves out how the "
        "terminal objective depends on those directly. Add that part yourself, or write the term "
        "under [objective.terminal]",
        *name));
  }
  return warnings;
}

}  // namespace igrad
