#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "expression/expression.hpp"

namespace igrad {

/// One gas. Its pressure is that of a stiffened gas, plus the cold terms, unless `pressure` is set.
struct GasSettings {
  /// A term  amplitude exp(-stiff_density / rho)  of the JWL law's pressure without heat.
  struct ColdTerm {
    Expression amplitude;
    Expression stiff_density;
  };

  /// Stands for the specific internal energy in `pressure`, and for the temperature in `viscosity`.
  static constexpr Variable energy_variable = Variable::E;

  [[nodiscard]] bool is_stiffened() const { return cold_terms.empty() && !pressure; }

  std::string key = "gas";  ///< The gas's table.
  Expression gamma = 1.4;
  Expression p_inf;
  std::optional<Expression> gas_constant = {};  ///< 1 if absent.
  std::vector<ColdTerm> cold_terms = {};
  std::optional<Expression> pressure = {};
  Expression cold_energy;  ///< With `pressure`: the least specific internal energy at each rho.
  std::optional<Expression> viscosity = {};  ///< All gases of a case have one, or none.
  Expression prandtl = 0.72;
  /// Every expression that the case gives for this gas, with its key.
  std::vector<std::pair<std::string, Expression>> inputs = {};
};

}  // namespace igrad
