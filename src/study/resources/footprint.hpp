#pragma once

#include <optional>

#include "case/case.hpp"
#include "time/flow_stepper.hpp"

namespace igrad {

/// A model of the memory that a case takes, in bytes for the whole job beyond start-up.
struct Footprint {
  /// For so many cells, vacant lanes included; by default, for the mesh without refinement.
  Footprint(const Case& setup, int ranks, std::optional<double> padded_cells = std::nullopt);
  explicit Footprint(const FlowStepper& stepper);

  double padded_nodes;  ///< Vacant lanes included.
  double flow;
  double adjoint;  ///< On top of the flow, checkpoints aside.
  double tangent;  ///< For each parameter.
  double slot;
  double tape_entry;
};

/// Of the flow's largest mesh so far, if it is refined.
std::optional<double> padded_cells_of(const FlowStepper& flow);

/// With every cell at the finest level.
double most_cells(const Case& setup);

}  // namespace igrad
