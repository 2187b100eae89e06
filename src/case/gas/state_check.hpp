#pragma once

#include <optional>
#include <span>
#include <string>

#include "case/gas/state_expressions.hpp"
#include "expression/program.hpp"

namespace igrad {

/// Tells what is wrong with a state that a case gives.
class StateCheck {
 public:
  struct Fault {
    std::string key;   ///< The part of the state, such as "pressure" or "gases.helium".
    double value = 0;  ///< That part's value.
    std::string need;  ///< What follows "it must" in a message.
  };

  /// The case must outlive the check.
  StateCheck(const Case& setup, const GivenForm& form);

  /// `given` is in the order of Case::initial.
  std::optional<Fault> fault_in(std::span<const double> given);
  /// For a pressure alone, as an outflow gives it.
  [[nodiscard]] std::optional<Fault> fault_in_pressure(double pressure) const;

 private:
  [[nodiscard]] std::optional<Fault> fault_in_carried(std::span<const double> carried) const;

  const Case& setup_;
  GivenForm form_;
  Program program_;  ///< Gives the density, the energy and the bulk modulus.
  std::vector<double> results_ = {0, 0, 0};
};

}  // namespace igrad
