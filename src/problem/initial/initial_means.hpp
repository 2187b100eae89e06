#pragma once

#include <map>

#include "expression/cuts.hpp"
#include "problem/initial/cell_polynomial.hpp"
#include "problem/initial/initial_cells.hpp"

namespace igrad {

/// The initial state before the robust scheme's smoothing, in any one cell. The cell is divided
/// into equal parts, and the values are weighted means around the parts' corners, by component and
/// corner. The means are integrated across jumps, so they keep the mass and energy of a small
/// charge, and have derivatives by the jumps' positions. Nothing communicates.
class InitialMeans : public InitialValues {
 public:
  /// Any `substitutes`, one expression for each component, are averaged in place of the state.
  InitialMeans(const Case& setup, const Space& space,
               const std::vector<Expression>& substitutes = {});

  /// Must come first if the case is the polynomial's local_case(). Collective.
  void prepare_for(CellPolynomial& polynomial, const Mesh& mesh);

  void values(const Quadrant& place, std::span<double> result) override;
  void tangents(const Quadrant& place, const ParameterVector& direction,
                std::span<double> result) override;
  void pull_back(const Quadrant& place, std::span<const double> seeds,
                 ParameterVector& gradient) override;

 private:
  /// One of a cell's equal parts, which jumps may cross.
  struct CutPart {
    int number;
    GridBox box;
    std::vector<int> jumps;
    Program* program;  ///< Gives a State from the expressions, simplified for this part.
  };
  using Settled = decltype(Cuts::Survey::settled);
  /// The expressions simplified for all cells with the same Survey, and programs for their parts.
  struct Local {
    std::vector<Expression> expressions;
    std::map<Settled, Program> programs = {};
  };
  /// The conserved state, and then its bulk modulus.
  using State = std::array<double, most_components + 1>;

  void find_cut_parts(const Quadrant& place);
  /// Searches a block with `parts` parts along each edge. `jumps` may cross the block, and
  /// `in_cell` may cross its cell.
  void find_cut_parts(const GridBox& block, int parts, const std::vector<int>& jumps,
                      const std::vector<int>& in_cell, Local& local);
  /// For each corner of a part and each component, calls visit(index in the result, component,
  /// corner, 1 / the corner's mass).
  void for_each_corner(int part, const auto& visit) const;
  /// Sets the result to the contribution of the parts that no jump crosses.
  void deposit_parts(std::span<double> result);
  /// The transpose of deposit_parts(). It fills of_parts_.
  void collect_parts(std::span<const double> seeds);
  void clear_cut_parts();
  /// Returns a portion's state, and leaves in points_ the place where it was evaluated.
  State evaluate(const CutPart& part, const Cuts::Portion& portion);
  [[nodiscard]] std::vector<Expression> outputs_for(std::vector<Expression> given) const;
  /// Null for the bulk modulus, unless that is wanted.
  std::span<double* const> rows_of(State& state, bool has_modulus);

  const Case& setup_;
  bool has_substitutes_;
  int dimension_;
  int parts_;  ///< The number of parts along a cell's edge.
  int components_;
  InitialCells centres_;
  std::vector<double> of_parts_;  ///< By component and part.
  Cuts cuts_;
  std::map<Settled, Local> locals_;
  std::size_t local_bytes_ = 0;  ///< A rough size of locals_.
  std::vector<double> scratch_;
  std::vector<CutPart> cut_parts_;
  Point position_ = {};
  Points points_;
  std::vector<double*> rows_;
};

}  // namespace igrad
