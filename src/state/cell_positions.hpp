#pragma once

#include <functional>
#include <vector>

#include "dg/basis.hpp"
#include "expression/program.hpp"
#include "state/coefficients.hpp"

namespace igrad {

/// The positions of the nodes of any cell of the unrefined mesh, whichever rank holds that cell.
/// The case must have a map. Results are ordered by axis, then node. Nothing communicates, so
/// given positions and displacements must hold the cell: see with_positions_of().
class CellPositions {
 public:
  explicit CellPositions(const Case& setup);

  [[nodiscard]] std::vector<double> values(const CellIndex& cell);
  [[nodiscard]] std::vector<double> tangents(const CellIndex& cell,
                                             const ParameterVector& direction);

 private:
  /// Valid until the next call.
  Points nodes_of(const CellIndex& cell);
  [[nodiscard]] std::vector<double*> rows_in(std::vector<double>& values) const;

  const Case& setup_;
  Basis basis_;
  Program map_;
  std::vector<double> coordinates_;
};

/// A copy of the case for a CellPositions that reads these cells of gas. Any given positions are
/// fetched from the ranks that own the cells, and `list` is called only then. Collective.
Case with_positions_of(Case setup, MPI_Comm comm,
                       const std::function<std::vector<CellIndex>()>& list);

}  // namespace igrad
