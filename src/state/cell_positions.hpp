#pragma once

#include <vector>

#include "dg/basis.hpp"
#include "expression/program.hpp"
#include "state/coefficients.hpp"

namespace igrad {

/// The positions of the nodes of any cell of the unrefined mesh, whichever rank holds that cell.
/// The case must have a map. Results are ordered by axis, then node. Nothing communicates.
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

}  // namespace igrad
