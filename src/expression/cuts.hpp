#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "base/dual.hpp"
#include "expression/grid_box.hpp"
#include "expression/program.hpp"

namespace igrad {

/// Divides boxes along the jumps that comparisons, floor and round make in expressions of position,
/// so that integrals over them are accurate, and smooth in the parameters that move the jumps.
///
/// A box is halved near a jump until the jump is nearly plane in each part, and these are cut
/// exactly, simplex by simplex.
class Cuts {
 public:
  using Number = Dual<double>;

  /// A part of a box in which the expressions are smooth.
  struct Portion {
    Point centre;  ///< Of the leaf that holds it, so it may lie just beyond a jump.
    Point inside;  ///< A corner of that leaf on the right side of all jumps, if it has one.
    /// For the expressions: the case's, and then those that hold each condition to this side.
    std::span<const double> parameters;
    /// The integrals over it of the box's multilinear corner functions, x fastest, over the box's
    /// volume.
    std::array<Number, 8> shares;
  };
  using Visit = std::function<void(const Portion&)>;

  /// If `shares_work`, each of many flat jumps gets larger leaves, as each of many curved ones
  /// does.
  Cuts(const std::vector<Expression>& expressions, const Box& domain,
       std::span<const double> parameters, bool shares_work);
  Cuts(const Cuts&) = delete;
  Cuts& operator=(const Cuts&) = delete;

  /// What the jumps are like in one box. Both lists go by the jumps' numbers.
  struct Survey {
    std::vector<int> crossing;
    /// The value throughout the box of each comparison, floor or round that does not cross it.
    std::vector<std::pair<int, double>> settled = {};
  };

  [[nodiscard]] const std::vector<Expression>& expressions() const { return expressions_; }
  /// With which expressions() are the given ones.
  [[nodiscard]] std::span<const double> free_parameters() const { return free_parameters_; }

  Survey survey(const GridBox& box);
  Survey survey(const GridBox& box, const std::vector<int>& among);
  /// Simplifies the expressions for the surveyed box, so that only the stripes or patches that
  /// touch it are left. They come from expressions(), or from a call for a box that encloses this
  /// one.
  [[nodiscard]] std::vector<Expression> simplified_for(
      const Survey& survey, const std::vector<Expression>& expressions) const;

  /// The numbers of the jumps that may cross the box.
  std::vector<int> jumps_in(const GridBox& box, const std::vector<int>& among);
  /// The parameters that move them.
  [[nodiscard]] std::vector<int> parameters_moving(const std::vector<int>& jumps) const;

  /// The shares' derivatives are along `direction`, which may be empty.
  void divide(const GridBox& box, const std::vector<int>& jumps, std::span<const double> direction,
              const Visit& visit);

 private:
  /// A comparison jumps where its argument crosses 0, and floor where it crosses a whole number.
  struct StepFunction {
    Opcode kind;
    Expression argument;
    BoundsOf bounds;
    Program held_argument;  ///< With the earlier steps held.
    unsigned axes = 0;
    std::optional<std::int64_t> leaf_count = std::nullopt;  ///< Along an edge of the domain.
  };
  class Leaf;
  static constexpr std::int64_t most_leaves = 1 << 20;  ///< Along an edge of the domain.

  static bool crosses(const StepFunction& step, Bounds range);
  bool crosses(StepFunction& step, const GridBox& box);
  std::int64_t leaf_count_for(StepFunction& step);
  void descend(const GridBox& box, const GridBox& part, const std::vector<int>& jumps,
               std::span<const double> direction, const Visit& visit);

  Box domain_;
  std::size_t parameter_count_;
  std::int64_t most_flat_leaves_ = most_leaves;  ///< For a jump that depends on one axis.
  std::vector<double> free_parameters_;
  std::vector<double> held_parameters_;
  std::vector<StepFunction> steps_;  ///< Each after those that it depends on.
  std::vector<Expression> expressions_;
};

}  // namespace igrad
