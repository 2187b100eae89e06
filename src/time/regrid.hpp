#pragma once

#include <memory>

#include "dg/transfer.hpp"
#include "flow/equations.hpp"

namespace igrad {

/// A change of mesh, and its derivatives. Under the robust scheme a floor comes before the
/// transfer, so that smaller cells get admissible values, and one after it, for the larger ones.
/// Collective.
struct Regrid {
  /// The state on the new mesh. `transfer` leads there, here and below.
  Field apply(const Transfer& transfer, const Equations& to) const;

  void tangent(const Transfer& transfer, const Equations& to,
               const GasParameters<double>& gas_tangent, Field& tangent) const;
  void adjoint(const Transfer& transfer, const Equations& to, Field& adjoint,
               ParameterVector& gradient) const;

  std::shared_ptr<Equations> from;
  Field state;  ///< On the old mesh.
};

}  // namespace igrad
