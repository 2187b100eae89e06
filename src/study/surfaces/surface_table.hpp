#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "problem/objective/surface_node.hpp"
#include "study/surfaces/sensitivity.hpp"
#include "time/adjoint.hpp"

namespace igrad {

/// The flow at the nodes of one of output.surfaces. Rank 0 holds all rows, and the others none.
class SurfaceTable {
 public:
  using Columns = std::vector<std::pair<std::string, std::vector<double>>>;

  /// A table for each of the case's surfaces, at the flow's current state. Collective.
  static std::vector<SurfaceTable> all_of(Flow& flow);
  /// Adds the column "sensitivity". The adjoint must be at the start, and have a shape gradient.
  /// Collective.
  static void add_sensitivities(const Case& setup, const Adjoint& adjoint,
                                std::vector<SurfaceTable>& tables);

  /// "solid", or a side's name.
  [[nodiscard]] std::string name() const;
  [[nodiscard]] Columns columns() const;

 private:
  SurfaceTable(int surface, const Case& setup, const Snapshot& flow);

  int surface_;
  int dimension_;
  bool is_viscous_;
  std::vector<SurfaceNode> nodes_;
  std::optional<SurfaceSensitivities> sensitivities_;
};

}  // namespace igrad
