#pragma once

#include "dg/field.hpp"
#include "state/coefficients.hpp"

namespace igrad {

/// An admissible state plus a change. At a node where the change would take more than half of the
/// density or the heat, the change is scaled down smoothly, so that at least a quarter is left.
class AdmissibleSum {
 public:
  /// The case must outlive the sum.
  AdmissibleSum(const Case& setup, Field state, Field change);

  [[nodiscard]] Field value() const;
  [[nodiscard]] Field tangent(const Field& of_state, const Field& of_change,
                              const ParameterVector& direction) const;
  /// Turns `seeds` from derivatives by the sum into derivatives by the state, and returns the
  /// derivatives by the change.
  Field pull_back(Field& seeds, ParameterVector& gradient) const;

 private:
  /// A field whose batches fill(batch, prepared LimitedChange, values) writes.
  Field filled_by(const auto& fill) const;

  const Case& setup_;
  Field state_;
  Field change_;
};

}  // namespace igrad
