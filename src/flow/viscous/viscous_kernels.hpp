#pragma once

#include <functional>

#include "dg/field.hpp"

// The two linear operators of the viscous term, in the box and for dimension + 1 functions. The
// second is minus the transpose of the first. Both leave out the boundary, and both are collective.

namespace igrad {

/// Takes a batch, and values for one of its nodes after another, which it may overwrite.
using BatchConsumer = std::function<void(int, Pack*)>;

/// Gives the Slopes of the first components of `values`, as lifted derivatives. The consumer's
/// `written` field is prefetched.
void for_each_batch_of_slopes(const Field& values, const Field& written,
                              const BatchConsumer& consume);

/// Gives the divergence of `fluxes`, whose components are ordered as Slopes. It is the weak form,
/// with the mean flux on each face.
void for_each_batch_of_divergences(const Field& fluxes, const Field& written,
                                   const BatchConsumer& consume);

}  // namespace igrad
