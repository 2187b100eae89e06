#pragma once

#include <mpi.h>

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "base/dual.hpp"
#include "expression/grid_box.hpp"
#include "expression/program.hpp"

namespace igrad {

/// Divides boxes along the jumps that comparisons, floor and round make in expressions of position,
/// so that integrals over the boxes are accurate, and smooth in the parameters that move the jumps.
///
/// A box is halved near a jump until the jump is nearly plane in each small box, called a leaf.
/// Each leaf is then cut exactly, simplex by simplex.
class Cuts {
 public:
  using Number = Dual<double>;

  /// A part of a box in which the expressions are smooth.
  struct Portion {
    Point centre;  ///< The centre of the portion's leaf, which may lie just beyond a jump.
    Point inside;  ///< A corner of the leaf that lies in the portion, or else the leaf's centre.
    /// For expressions(): the case's parameters, and then extra ones that hold each step function
    /// at its value in this portion.
    std::span<const double> parameters;
    /// The integrals over the portion of the box's multilinear corner functions, x fastest, divided
    /// by the box's volume.
    std::array<Number, 8> shares;
  };
  using Visit = std::function<void(const Portion&)>;
  /// Gives a factor for each of a portion's shares.
  using Weigh = std::function<std::array<double, 8>(const Portion&)>;

  /// The more curved jumps there are, the larger their leaves. With `shares_work`, the same holds
  /// for jumps that depend on one coordinate only.
  Cuts(const std::vector<Expression>& expressions, const Box& domain,
       std::span<const double> parameters, bool shares_work);
  Cuts(const Cuts&) = delete;
  Cuts& operator=(const Cuts&) = delete;

  /// Prepares for jumps whose parameters differ from cell to cell, but which meet at the faces up
  /// to rounding. Those are the jumps that use the parameter `mark`. enter(cell) must call
  /// set_parameters() for that cell. Such jumps get a `share` of the usual number of leaves. Each
  /// cell of gas is in one rank's `own_cells`. Collective.
  void vary_by_cell(MPI_Comm comm, std::span<const CellIndex> own_cells, int mark, double share,
                    const std::function<void(const CellIndex&)>& enter);
  void set_parameters(std::span<const double> parameters);

  /// Which jumps cross one box. Both lists name the jumps by their numbers.
  struct Survey {
    std::vector<int> crossing;
    /// The value throughout the box of each comparison, floor or round that does not cross it.
    std::vector<std::pair<int, double>> settled = {};
  };

  [[nodiscard]] const std::vector<Expression>& expressions() const { return expressions_; }
  /// The parameters that hold no step function, so that expressions() equal the original ones.
  [[nodiscard]] std::span<const double> free_parameters() const { return free_parameters_; }

  Survey survey(const GridBox& box);
  Survey survey(const GridBox& box, const std::vector<int>& among);
  /// Simplifies expressions for the surveyed box, so that only the branches that apply in the box
  /// are left. Pass expressions(), or the result of a call for an enclosing box.
  [[nodiscard]] std::vector<Expression> simplified_for(
      const Survey& survey, const std::vector<Expression>& expressions) const;

  /// The numbers of the jumps that may cross the box.
  std::vector<int> jumps_in(const GridBox& box, const std::vector<int>& among);

  /// Visits each portion of the box. The shares are differentiated along `direction`, a change of
  /// the parameters, which may be empty.
  void divide(const GridBox& box, const std::vector<int>& jumps, std::span<const double> direction,
              const Visit& visit);
  /// Weighs each portion of the box once, and adds the derivatives of the weighted sum of all
  /// shares, with the weights held fixed.
  void pull_back(const GridBox& box, const std::vector<int>& jumps, const Weigh& weigh,
                 std::span<double> gradient);

 private:
  /// A comparison jumps where its argument crosses 0, and floor where it crosses a whole number.
  struct StepFunction {
    Opcode kind;
    Expression argument;
    BoundsOf bounds;
    Program held_argument;  ///< Evaluated with the earlier step functions held.
    unsigned axes = 0;
    /// As many leaves as span the domain along each axis.
    std::optional<std::array<std::int64_t, 3>> leaf_counts = std::nullopt;
    bool varies_by_cell = false;
  };
  class Leaf;
  static constexpr std::int64_t most_leaves = 1 << 20;  ///< Along an edge of the domain.

  static bool crosses(const StepFunction& step, Bounds range);
  bool crosses(StepFunction& step, const GridBox& box);
  [[nodiscard]] std::size_t enough_leaves(const StepFunction& step) const;
  /// Replaces the boxes by those of their halves that the step function crosses.
  void halve(StepFunction& step, std::vector<GridBox>& crossed);
  const std::array<std::int64_t, 3>& leaf_counts_for(StepFunction& step);
  /// Calls visit(leaf, the jumps that may cross it) for the leaves in a part.
  void descend(const GridBox& part, const std::vector<int>& jumps, const auto& visit);

  Box domain_;
  std::size_t parameter_count_;
  std::int64_t most_flat_leaves_ = most_leaves;  ///< For a jump that depends on one axis.
  std::vector<double> free_parameters_;
  std::vector<double> held_parameters_;
  std::vector<StepFunction> steps_;  ///< Each comes after the ones that it depends on.
  std::vector<Expression> expressions_;
};

}  // namespace igrad
