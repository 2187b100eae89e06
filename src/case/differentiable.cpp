#include "case/differentiable.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/error.hpp"
#include "base/parameter_arrays.hpp"
#include "case/boundary_map.hpp"
#include "case/gas/gas_keys.hpp"
#include "expression/jumps.hpp"
#include "expression/suggestion.hpp"
#include "expression/symbol.hpp"

namespace igrad {
namespace {

void require_no_fixed_use(const Case& setup, const std::vector<bool>& requested) {
  for (const auto& [parameter, key] : setup.fixed_uses) {
    if (!requested[parameter]) continue;
    const bool is_region = key == "mesh.solid" || key.starts_with("boundary.");
    for (int axis = 0; is_region && setup.map && axis < setup.box.dimension; ++axis) {
      if (!setup.map->positions[axis].uses_parameter(parameter)) continue;
      fail(ErrorKind::bad_input,
           "{0}: this region is not differentiated, but it changes with '{1}', as x, y and z do "
           "under mesh.map; write it in xi, eta and zeta and without '{1}', so that it moves with "
           "the cells, or name only the other parameters with --wrt",
           setup.where(key), setup.parameter_names[parameter]);
    }
    fail(ErrorKind::bad_input,
         "{}: this key is not differentiated, so the derivative for '{}', which it uses, would be "
         "incomplete; move the parameter to [definitions], or name only the others with --wrt",
         setup.where(key), setup.parameter_names[parameter]);
  }
}

/// Refuses a derivative through a key whose value is 0, which turns a part of the method off.
void require_turned_on(const Case& setup, const std::vector<bool>& requested, const char* key,
                       const Expression& value, const char* name, const char* part) {
  if (value.value(setup.parameter_values) != 0) return;
  for (const int parameter : value.parameters()) {
    if (!requested[parameter]) continue;
    fail(ErrorKind::bad_input,
         "{0}: {1} is 0, which turns the {2} off, so it has no derivative for '{3}'; "
         "make {1} positive, or name only the other parameters with --wrt",
         setup.where(key), name, part, setup.parameter_names[parameter]);
  }
}

/// Advises how to make the position of a jump in the initial state differentiable; may be empty.
std::string way_to_follow(const Case& setup, const Expression& expression,
                          const std::vector<bool>& requested) {
  if (setup.initial_fields.is_given()) return "";
  if (setup.follows_initial_jumps()) return "write the jump with if; ";
  if (find_jump(expression, region_of(setup.box), setup.parameter_values, requested,
                StepFunctions::followed))
    return "";
  if (setup.scheme.smooths_initial_jumps) return "make initial.smoothing positive; ";
  const bool is_sharp = setup.origins.contains("initial.smoothing") &&
                        setup.smoothing.value(setup.parameter_values) == 0;
  return fmt::format(R"(set igr.scheme = "robust"{}, which follows it; )",
                     is_sharp ? " and remove initial.smoothing" : "");
}

std::string explain(const Jump& jump, const Case& setup, const std::string& first_remedy) {
  constexpr std::size_t most_named = 5;
  std::string names;
  for (std::size_t i = 0; i < std::min(jump.parameters.size(), most_named); ++i) {
    names += fmt::format("{}'{}'", i == 0 ? "" : " or ", setup.parameter_names[jump.parameters[i]]);
  }
  switch (jump.cause) {
    case Jump::Cause::parameter:
      return fmt::format(
          "the expression has a jump that moves with {}, and the derivative would miss that "
          "motion; {}smooth the jump, as in (1 + tanh((x - x0)/width))/2, or name only other "
          "parameters with --wrt",
          names, first_remedy);
    case Jump::Cause::parameter_on_edge:
      return fmt::format(
          "the expression jumps at the present value of {}, so it has no derivative there; change "
          "that value, or name only other parameters with --wrt",
          names);
    case Jump::Cause::state:
      return "the expression jumps as the flow's state changes, and derivatives would miss that; "
             "smooth the jump, as in (1 + tanh((p - 2)/width))/2, or use a continuous penalty "
             "such as max(p - 2, 0)^2";
    case Jump::Cause::unseen_switch:
      return "the expression has a condition on the flow's state that could not be shown to be "
             "free "
             "of jumps, which derivatives would miss; remove it, or write it with min, max or tanh";
    case Jump::Cause::too_many_switches:
      break;
  }
  return "the expression has too many conditions to rule out a moving jump, which derivatives "
         "would miss; simplify it, or name fewer parameters with --wrt";
}

/// An expression through which derivatives pass.
struct Differentiated {
  std::string origin;
  const Expression& expression;
  Region domain;
  std::span<const double> parameters;
  bool is_initial = false;

  [[nodiscard]] StepFunctions steps(const Case& setup) const {
    return is_initial && setup.follows_initial_jumps() ? StepFunctions::followed
                                                       : StepFunctions::sampled;
  }
};

void for_each_differentiated(const Case& setup,
                             const std::function<void(const Differentiated&)>& visit) {
  std::vector<double> values = setup.parameter_values;
  const auto check = [&](const std::string& key, const Expression& expression,
                         const Region& domain) {
    visit({setup.where(key), expression, domain, values,
           key.starts_with("initial.") && key != "initial.smoothing"});
  };
  const auto check_system = [&](const std::string& table, const std::array<std::string, 3>& keys,
                                const std::vector<Expression>& system, const Region& domain) {
    for (int c = 0; c < std::ssize(system); ++c)
      check(key_of_component(setup, table, keys, c), system[c], domain);
  };
  const Region throughout = region_of(setup.box, {setup.time.start, setup.time.end});
  const Region start = at_instant(throughout, setup.time.start);
  const Region end = at_instant(throughout, setup.time.end);
  if (setup.map) {
    for (const Expression& position : setup.map->positions) check("mesh.map", position, start);
    if (setup.map->area) check("mesh.area", *setup.map->area, start);
  }
  for (const GasSettings& gas : setup.gases) {
    for (const auto& [key, value] : gas.inputs) check(key, value, start);
  }
  check("igr.alpha", setup.alpha, start);
  if (!setup.steady) {
    check("initial.smoothing", setup.smoothing, start);
    check_system(
        "initial",
        {setup.has_initial_temperature ? "temperature" : "density", "velocity", "pressure"},
        setup.initial, start);
  }
  check_system("forcing", {"mass", "momentum", "energy"}, setup.forcing, throughout);
  for (int face = 0; face < std::ssize(setup.sides); ++face) {
    for (const BoundaryCondition& condition : setup.sides[face]) {
      for (const Expression& value : condition.values())
        visit({condition.origin, value, on_surface(throughout, face), values});
    }
  }
  if (!setup.objective) return;

  for (std::size_t column = 0; column < setup.gauges.size(); ++column) {
    const Integral& gauge = setup.gauges[column];
    const auto weighs_it = [&](const std::vector<double>& row) { return row[column] != 0; };
    if (std::ranges::any_of(setup.objective->gauge_weights, weighs_it))
      check("gauges." + gauge.name, gauge.integrand, throughout);
  }
  for (const auto& [kind, integrals] : setup.objective->kinds()) {
    for (const Integral& integral : *integrals) {
      // An integral that is only reported has no part in the derivative.
      const auto index = static_cast<int>(values.size());
      const auto needs_it = [&](const Output& output) {
        return output.value.uses_parameter(index);
      };
      if (setup.objective->value.uses_parameter(index) ||
          std::ranges::any_of(setup.objective->outputs, needs_it))
        check("objective." + kind + "." + integral.name, integral.integrand,
              kind == "terminal" ? end : throughout);
      // The integral's value is not known yet, so a number without special properties stands in.
      values.push_back(std::sqrt(index + 0.3));
    }
  }
  check("objective.value", setup.objective->value, end);
  for (const Output& output : setup.objective->outputs) check(output.key, output.value, end);
}

/// Searches for a jump in x, y or z, which passes the nodes if they move.
bool jumps_in_space(const Case& setup, const Differentiated& own) {
  if (!own.expression.at_nodes().uses_mapped_position()) return false;
  std::vector<double> values(own.parameters.begin(), own.parameters.end());
  std::vector<bool> requested(values.size());
  Graph graph;
  const Symbol shift = {&graph, graph.leaf(Opcode::parameter, static_cast<int>(values.size()))};
  values.push_back(0);
  requested.push_back(true);
  std::vector<Expression> shifted = setup.map->positions;
  for (Expression& position : shifted)
    position = (Symbol{&graph, graph.insert(position)} + shift).expression();
  return find_jump(own.expression.at_nodes().through(shifted), own.domain, values, requested,
                   own.steps(setup))
      .has_value();
}

void require_no_moving_jump(const Case& setup, const std::vector<bool>& requested) {
  for_each_differentiated(setup, [&](const Differentiated& own) {
    const auto jump =
        find_jump(own.expression, own.domain, own.parameters, requested, own.steps(setup));
    if (!jump) return;
    std::string remedy = own.is_initial ? way_to_follow(setup, own.expression, requested) : "";
    const auto is_of_map_alone = [&](int parameter) {
      return !own.expression.at_nodes().uses_parameter(parameter);
    };
    if (std::ranges::any_of(jump->parameters, is_of_map_alone))
      remedy += "write the jump in xi, eta and zeta, so that it moves with the mesh; ";
    fail(ErrorKind::bad_input, "{}: {}", own.origin, explain(*jump, setup, remedy));
  });
}

}  // namespace

std::vector<int> select_parameters(const Case& setup, const std::vector<std::string>& wrt) {
  const std::vector<std::string>& names = setup.parameter_names;
  std::vector<int> selected(wrt.empty() ? names.size() : 0);
  std::iota(selected.begin(), selected.end(), 0);
  std::vector<bool> is_selected(names.size());
  for (const std::string& name : wrt) {
    const std::vector<int> found = parameters_named(names, name);
    if (found.empty()) {
      fail(ErrorKind::bad_input, "--wrt: {} is not a parameter of {}{}", in_quotes(name),
           setup.file_name, parameter_suggestion(names, name, "; add it to [parameters]"));
    }
    for (const int index : found) {
      if (!is_selected[index]) selected.push_back(index);
      is_selected[index] = true;
    }
  }
  return selected;
}

void require_differentiable(const Case& setup, std::span<const int> wrt) {
  std::vector<bool> requested(setup.parameter_names.size());
  for (const int parameter : wrt) requested.at(parameter) = true;
  require_no_fixed_use(setup, requested);
  require_turned_on(setup, requested, "igr.alpha", setup.alpha, "alpha", "regularization");
  if (setup.steady) return require_no_moving_jump(setup, requested);
  require_turned_on(setup, requested, "initial.smoothing", setup.smoothing, "the width",
                    "smoothing");
  for (const int parameter : setup.smoothing.parameters()) {
    if (!requested[parameter] || setup.radial_power() == 0) continue;
    fail(ErrorKind::bad_input,
         "{}: under mesh.symmetry the width is not differentiated, so there is no derivative for "
         "'{}'; move it to [definitions], or name only the others with --wrt",
         setup.where("initial.smoothing"), setup.parameter_names[parameter]);
  }
  require_no_moving_jump(setup, requested);
}

std::optional<std::string> missed_jump_warning(const Case& setup) {
  if (!setup.has_shape_derivatives()) return std::nullopt;
  if (setup.remap) {
    return setup.where("initial.centre") +
           ": the derivatives with respect to the nodes' positions miss the nodes' motion through "
           "the remapped flow. They hold only for nodes outside it";
  }
  std::optional<std::string> warning;
  for_each_differentiated(setup, [&](const Differentiated& own) {
    if (warning || !jumps_in_space(setup, own)) return;
    warning = fmt::format(
        "{}: the expression jumps in x, y or z, and the derivatives with respect to the nodes' "
        "positions miss the nodes' motion through that jump. Write the jump in xi, eta and zeta, "
        "or smooth it{}",
        own.origin, own.is_initial ? " with initial.smoothing" : "");
  });
  return warning;
}

}  // namespace igrad
