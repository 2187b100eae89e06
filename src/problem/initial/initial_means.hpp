#pragma once

#include <map>

#include "expression/cuts.hpp"
#include "problem/initial/initial_cells.hpp"

namespace igrad {

/// The initial state before the robust scheme's smoothing, in any one cell: weighted means around
/// the points of a lattice, by component and point. The means are taken across jumps, so they keep
/// the mass and energy of a small charge, and have derivatives by the jumps' places.
/// Nothing communicates.
class InitialMeans : public InitialValues {
 public:
  /// Given `substitutes` expressions, one for each component, it takes the means of those instead.
  InitialMeans(const Case& setup, const Space& space,
               const std::vector<Expression>& substitutes = {});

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
    Program* program;  ///< Of the expressions as they are in it.
  };
  using Settled = decltype(Cuts::Survey::settled);
  /// The expressions as they are in cells with the same survey, and then in their parts.
  struct Local {
    std::vector<Expression> expressions;
    std::map<Settled, Program> programs = {};
  };
  using State = Conserved<double, 3>;

  void find_cut_parts(const Quadrant& place);
  /// In a block of so many parts along each edge, which these of the cell's jumps may cross.
  void find_cut_parts(const GridBox& block, int parts, const std::vector<int>& jumps,
                      const std::vector<int>& in_cell, Local& local);
  /// Calls visit(place in the result, component of a padded state, corner, 1 / the point's mass).
  void for_each_corner(int part, const auto& visit) const;
  /// The result is the uncut parts' share.
  void deposit_parts(std::span<double> result);
  /// The transpose of deposit_parts(). It fills of_parts_.
  void collect_parts(std::span<const double> seeds);
  void clear_cut_parts();
  /// Calls add(place in the result, amount) for a cut part's values, or with a direction for their
  /// derivatives by the jumps' motion.
  void deposit_portions(const CutPart& part, std::span<const double> direction, const auto& add);
  /// Gives the primitive variables, and leaves in points_ where they were taken.
  State evaluate(const CutPart& part, const Cuts::Portion& portion);
  template <class Number>
  [[nodiscard]] Conserved<Number, 3> converted(const Conserved<Number, 3>& given,
                                               const Gas<Number>& gas) const {
    return has_substitutes_ ? given : conserved_from(given, gas);
  }
  [[nodiscard]] std::array<double*, 5> rows_of(State& padded) const;

  const Case& setup_;
  bool has_substitutes_;
  int dimension_;
  int parts_;  ///< Along an edge.
  Gas<double> gas_;
  InitialCells centres_;
  std::vector<double> of_parts_;  ///< By component and part.
  Cuts cuts_;
  std::map<Settled, Local> locals_;
  std::size_t local_bytes_ = 0;  ///< Roughly.
  std::vector<double> scratch_;
  std::vector<double> direction_;  ///< All 0 between calls.
  std::vector<CutPart> cut_parts_;
  Point position_ = {};
  Points points_;
};

}  // namespace igrad
