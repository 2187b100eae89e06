#pragma once

#include <optional>

#include "case/case.hpp"
#include "time/flow.hpp"

namespace igrad {

/// A model of the memory that a case takes, in bytes for the whole job beyond start-up.
struct Footprint {
  /// `padded_cells` counts vacant SIMD lanes too. By default the mesh is the unrefined one.
  Footprint(const Case& setup, int ranks, std::optional<double> padded_cells = std::nullopt);
  explicit Footprint(const Flow& own);

  double padded_nodes;  ///< Vacant lanes included.
  double flow;
  double adjoint;  ///< On top of the flow, checkpoints aside.
  double tangent;  ///< For each parameter.
  double slot;
  double tape_entry;
  double by_shape = 0;  ///< The part of `adjoint` that holds the derivatives by the metric terms.
};

/// The padded cell count of the flow's largest mesh so far. It is unset without refinement.
std::optional<double> padded_cells_of(const Flow& flow);

/// The number of cells if the whole mesh were refined to the finest level.
double most_cells(const Case& setup);

}  // namespace igrad
