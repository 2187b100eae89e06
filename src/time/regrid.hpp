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

  /// `metrics_tangents` are on the old mesh and on the new; both are null if the shape stays.
  void tangent(const Transfer& transfer, const Equations& to, const ParameterVector& direction,
               const std::array<const Field*, 2>& metrics_tangents, Field& tangent) const;
  /// Carries the adjoint to the old mesh, and `by_metrics` too unless it is null.
  void adjoint(const Transfer& transfer, const Equations& to, Field& adjoint, Field* by_metrics,
               ParameterVector& gradient) const;

  std::shared_ptr<Equations> from;
  Field state;  ///< On the old mesh.
};

}  // namespace igrad
