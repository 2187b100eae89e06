#pragma once

#include <functional>
#include <vector>

#include "case/case.hpp"
#include "dg/field.hpp"
#include "expression/program.hpp"

namespace igrad {

/// The integrals for which a condition holds.
inline std::vector<Integral> those_with(std::vector<Integral> integrals, const auto& condition) {
  std::erase_if(integrals, std::not_fn(condition));
  return integrals;
}

/// The observed fields that some integrands use, on one mesh.
class Observations {
 public:
  /// Refuses a field that the case's data do not give. Collective.
  Observations(const Case& setup, const std::vector<Integral>& integrals, const Space& space);

  /// Adds the observed values to the variables at a batch's nodes.
  void provide(int batch, Points& points) const;

 private:
  std::vector<std::pair<Variable, Field>> fields_;
};

}  // namespace igrad
