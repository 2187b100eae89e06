#pragma once

#include <memory>

#include "dg/transfer.hpp"
#include "flow/equations.hpp"

namespace igrad {

/// A change of mesh, and its derivatives. A scheme that stabilises applies its floors before the
/// transfer, so that smaller cells get admissible values, and again after it, for larger cells.
/// In each call, `transfer` leads from the old mesh to the new. Collective.
struct Regrid {
  /// The state on the new mesh.
  Field apply(const Transfer& transfer, const Equations& to) const;

  void tangent(const Transfer& transfer, const Equations& to,
               const GasParameters<double>& gas_tangent, Field& tangent) const;
  void adjoint(const Transfer& transfer, const Equations& to, Field& adjoint,
               ParameterVector& gradient) const;

  std::shared_ptr<Equations> from;
  Field state;  ///< On the old mesh.
};

}  // namespace igrad
