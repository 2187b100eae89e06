#pragma once

#include "dg/field.hpp"
#include "dg/index.hpp"

// The kernels of Transport, for one scalar s. Each is collective.

namespace igrad {

/// One component of a field, and the Carriers that move it, each with a row for every axis.
template <class Stored>
struct CarriedRows {
  FieldView<Stored> values;
  FieldView<Stored> velocities;
  FieldView<Stored> speeds;
};
using Carried = CarriedRows<const Pack>;

/// What the boundary adds to the flux of s: for each boundary face, one pack for each of its nodes.
struct CarriedBoundary {
  const Pack* terms = nullptr;  ///< Null for nothing.
  Index face_size = 0;          ///< The distance between two faces.
};

/// result = -D(s) times the volume.
void carry(const Space& space, const Carried& own, const CarriedBoundary& boundary,
           FieldView<Pack> result, bool skips_interior);
/// The same in one interior batch. It is not collective.
void carry_in(const Space& space, int batch, const Carried& own, FieldView<Pack> result);
void carry_tangent(const Space& space, const Carried& own, const Carried& change,
                   const CarriedBoundary& boundary, FieldView<Pack> result);
/// The transpose without the boundary, which adds to L2 gradients. That by s takes the `weight`,
/// and may be absent.
void carry_adjoint(const Space& space, const Carried& own, FieldView<const Pack> tests,
                   double weight, const CarriedRows<Pack>& sums);

}  // namespace igrad
