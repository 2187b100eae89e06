#pragma once

#include <limits>
#include <vector>

#include "expression/bounds.hpp"
#include "expression/program.hpp"

namespace igrad {

/// Integrates an expression of position and time, however narrow its features are. The piece with
/// the largest error is divided until samples show every piece to be resolved, and interval bounds
/// show that nothing hides between the samples. The work is limited, and values that are not finite
/// count as 0.
class Cubature {
 public:
  struct Piece {
    Region region;
    double integral = 0;
    double magnitude = 0;  ///< The integral of the absolute value.
    double error = 0;
    int worst_axis = 0;
    /// If false, the error is inferred from interval bounds or from the parent piece.
    bool is_error_sampled = true;
    double peak = 0;       ///< The largest absolute value among the samples.
    double peak_time = 0;  ///< The time of that largest sample.
    /// The time scale of the expression here: Simpson's rule over a time T has a relative error of
    /// (T / rough_duration)^4.
    double rough_duration = std::numeric_limits<double>::infinity();
  };

  /// A piece is accepted if its error meets any of the first three tolerances.
  struct Tolerance {
    double absolute = 0;
    double of_whole = 0;  ///< Relative to the magnitude of all pieces together.
    double of_piece = 0;
    double spatial_weight = 1;  ///< Multiplies the errors along x, y and z.
    double effort = 1;          ///< Scales the limit on the number of operations.
  };

  /// The parameters must outlive this object.
  Cubature(const Expression& expression, std::span<const double> parameters);

  /// An axis of no width is not integrated over. No piece reaches into the `gaps`, which are sorted
  /// spans of time.
  std::vector<Piece> divide(const Region& region, const Tolerance& tolerance,
                            std::span<const Bounds> gaps = {});
  /// Sums the integrals, magnitudes and errors of the pieces that divide() gives.
  Piece whole(const Region& region, const Tolerance& tolerance);

  /// The integral by one quadrature rule along each axis. The points and weights are for [-1, 1].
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

/// The product of the region's widths, leaving out those that are 0.
double measure_of(const Region& region);

}  // namespace igrad
