#pragma once

#include "dg/field.hpp"
#include "state/coefficients.hpp"

namespace igrad {

/// An admissible state plus a change. At a node where the change would take more than half of the
/// density or the bulk modulus, the change is scaled down smoothly, so that at least a quarter is
/// left.
class AdmissibleSum {
 public:
  AdmissibleSum(Field state, Field change, const GasParameters<double>& gas);

  [[nodiscard]] Field value() const;
  [[nodiscard]] Field tangent(const Field& of_state, const Field& of_change,
                              const GasParameters<double>& of_gas) const;
  /// Turns `seeds` from derivatives by the sum into derivatives by the state, and returns the
  /// derivatives by the change.
  Field pull_back(Field& seeds, ParameterVector& gradient) const;

 private:
  void for_each_node(const auto& visit) const;

  Field state_;
  Field change_;
  GasParameters<double> gas_;
};

}  // namespace igrad
