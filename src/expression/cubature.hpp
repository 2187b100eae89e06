#pragma once

#include <limits>
#include <vector>

#include "expression/bounds.hpp"
#include "expression/program.hpp"

namespace igrad {

/// Integrates an expression of position and time, however narrow its features are. It divides the
/// worst piece of a region until samples show each to be resolved, and interval bounds show that
/// nothing hides between them. The work is limited, and values that are not finite count as 0.
class Cubature {
 public:
  struct Piece {
    Region region;
    double integral = 0;
    double magnitude = 0;  ///< The integral of the absolute value.
    double error = 0;
    int worst_axis = 0;
    bool is_error_sampled = true;  ///< Or else its bounds or its parent suggest it.
    double peak = 0;               ///< The largest absolute value among the samples,
    double peak_time = 0;          ///< and its time.
    /// Samples have shown that Simpson's rule over a time T errs here by (T / this)^4 of the value.
    double rough_duration = std::numeric_limits<double>::infinity();
  };

  /// A piece's error may be the largest of these.
  struct Tolerance {
    double absolute = 0;
    double of_whole = 0;  ///< Times the magnitude of all pieces.
    double of_piece = 0;
    double spatial_weight = 1;  ///< Of the errors along x, y and z.
    double effort = 1;          ///< The share that it may take of the usual limit on operations.
  };

  /// The parameters must outlive it.
  Cubature(const Expression& expression, std::span<const double> parameters);

  /// An axis of no width is no part of the measure. No piece reaches into the `gaps`, which are
  /// spans of time in order.
  std::vector<Piece> divide(const Region& region, const Tolerance& tolerance,
                            std::span<const Bounds> gaps = {});
  /// The sum of those pieces' integrals, magnitudes and errors.
  Piece whole(const Region& region, const Tolerance& tolerance);

  /// By one rule along each axis of space, whose points and weights are for [-1, 1].
  double by_rule(const Region& region, std::span<const double> points,
                 std::span<const double> weights);

  Bounds bounds(const Region& region) { return bounds_(region); }

 private:
  /// Fills values_ and shares_, with x fastest.
  void sample(const Region& region, std::span<const double> points,
              std::span<const double> weights);
  Piece examine(const Region& region, double spatial_weight);
  void add_hidden_error(Piece& piece, Bounds sampled);
  [[nodiscard]] bool varies(const Region& region, int axis) const;

  Expression expression_;
  std::span<const double> parameters_;
  Program program_;
  BoundsOf bounds_;
  std::array<std::vector<double>, 4> coordinates_;
  std::vector<double> values_;
  std::vector<double> shares_;
  Region whole_region_ = {};
  int unbounded_pieces_ = 0;
};

/// The product of its widths that are not 0.
double measure_of(const Region& region);

}  // namespace igrad
