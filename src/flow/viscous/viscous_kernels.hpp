#pragma once

#include <functional>
#include <memory>

#include "dg/field.hpp"

namespace igrad {

/// One of the two linear operators of the viscous term, in the box and for dimension + 1 functions.
/// It leaves out the boundary. Its input is laid out as in a field, but each batch has a place of
/// its own. Its result comes for one node after another, and the caller may overwrite it.
class ViscousKernel {
 public:
  using Input = std::span<Pack* const>;
  using Consumer = std::function<void(int, Pack*)>;

  /// The Slopes of the input's first components, as lifted derivatives.
  static std::unique_ptr<ViscousKernel> slopes(const Space& space);
  /// The divergence of fluxes that are ordered as Slopes. It is minus the transpose of slopes().
  static std::unique_ptr<ViscousKernel> divergence(const Space& space);

  virtual ~ViscousKernel() = default;

  /// Calls consume(batch, result) for all batches, or for those that are not interior. Collective.
  virtual void for_each(Input input, bool skips_interior, const Consumer& consume) = 0;
  /// The result is valid until the next call.
  virtual Pack* in(Input input, int interior_batch) = 0;

  void for_each(Field& input, const Consumer& consume);
};

}  // namespace igrad
