#include "case/gas/state_check.hpp"

#include <fmt/format.h>

#include <cmath>

namespace igrad {
namespace {

std::vector<Expression> results_of(const Case& setup, const GivenForm& form) {
  const StateExpressions conserved =
      conserved_state(setup, completed_state(setup, state_of_variables(setup), form));
  return {conserved.front(), conserved[setup.first_carried() - 1],
          bulk_modulus_of(setup, conserved)};
}

bool is_positive(double value) { return value > 0 && std::isfinite(value); }

}  // namespace

StateCheck::StateCheck(const Case& setup, const GivenForm& form)
    : setup_(setup), form_(form), program_(results_of(setup, form)) {}

std::optional<StateCheck::Fault> StateCheck::fault_in_carried(
    std::span<const double> carried) const {
  const Composition& composition = setup_.composition;
  double sum = 0;
  for (int i = 0; i < composition.count(); ++i) {
    const std::string key =
        (composition.is_tracer(i) ? "tracers." : "gases.") + composition.name_of(i);
    if (!std::isfinite(carried[i])) return Fault{key, carried[i], "be finite"};
    if (!composition.is_share(i) || !form_.share_slack) continue;
    const double slack = *form_.share_slack;
    if (carried[i] <= -slack || carried[i] >= 1 + slack)
      return Fault{key, carried[i], "lie between 0 and 1, as a share of the volume"};
    if (sum += carried[i]; sum >= 1 + slack) {
      return Fault{key, carried[i],
                   fmt::format("not exceed the {:.6g} that the other gases leave, since the "
                               "shares add up to at most 1",
                               1 - (sum - carried[i]))};
    }
  }
  return std::nullopt;
}

std::optional<StateCheck::Fault> StateCheck::fault_in_pressure(double pressure) const {
  // Which pressures other laws reach depends on the density.
  double bound = 0;
  for (const GasSettings& gas : setup_.gases)
    bound =
        gas.is_stiffened() ? std::max(bound, gas.p_inf.value(setup_.parameter_values)) : HUGE_VAL;
  if (pressure > -bound && std::isfinite(pressure)) return std::nullopt;
  return Fault{"pressure", pressure,
               bound == 0          ? "be finite and positive"
               : std::isinf(bound) ? "be finite"
                                   : "be finite and above -gas.p_inf"};
}

std::optional<StateCheck::Fault> StateCheck::fault_in(std::span<const double> given) {
  const int dimension = setup_.box.dimension;
  if (!is_positive(given.front()))
    return Fault{form_.has_temperature ? "temperature" : "density", given.front(),
                 "be finite and positive"};
  for (const double velocity : given.subspan(1, dimension)) {
    if (!std::isfinite(velocity)) return Fault{"velocity", velocity, "be finite"};
  }
  if (auto fault = fault_in_carried(given.subspan(setup_.first_carried()))) return fault;
  Points point{.parameters = setup_.parameter_values};
  for (int c = 0; c < std::ssize(given); ++c)
    point.variables[variable_of_component(c, dimension)] = &given[c];
  program_.evaluate(point, std::array{results_.data(), &results_[1], &results_[2]});
  const auto [density, energy, modulus] = std::tuple(results_[0], results_[1], results_[2]);
  if (is_positive(density) && is_positive(modulus)) return std::nullopt;

  const double pressure = given[1 + dimension];
  if (auto fault = fault_in_pressure(pressure)) return fault;
  if (!is_positive(density))
    return Fault{
        "pressure", pressure,
        fmt::format("be one that the gas law gives for some density at the temperature {:.6g}",
                    given.front())};
  if (!std::isfinite(energy)) {
    return Fault{"pressure", pressure,
                 fmt::format("be one that gas.pressure reaches at the density {:.6g}, for an e "
                             "above gas.cold_energy",
                             density)};
  }
  return Fault{"pressure", pressure,
               fmt::format("give the gas a real speed of sound, but at the density {:.6g} the "
                           "square of that speed is {:.6g}",
                           density, modulus / density)};
}

}  // namespace igrad
