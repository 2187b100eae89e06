#pragma once

#include "problem/objective/located_point.hpp"
#include "problem/objective/observations.hpp"
#include "problem/objective/surface_node.hpp"
#include "state/coefficients.hpp"
#include "state/limited_change.hpp"
#include "state/snapshot.hpp"
#include "state/state_slopes.hpp"
#include "state/state_variables.hpp"

namespace igrad {

/// The derivatives of a sum of measurements by the loads, in the order of Snapshot::loads.
struct LoadDerivatives {
  std::vector<Pack> values;
  double response = 0;  ///< As response_to(), for a change of each load by its own size.
};

/// The measurements over a surface, or at a point without a width. Each is a weighted sum over
/// sites, whose states come from the nodes of one cell. The methods do what those of Integrals do.
class SampledIntegrals {
 public:
  /// Collective.
  SampledIntegrals(const Case& setup, const std::vector<Integral>& integrals, const Space& space,
                   const LocatedPoints& located);

  void add_values(const Snapshot& flow, double weight, std::span<double> sums);
  void add_point_values(const Snapshot& flow, std::span<double> sums);
  void add_tangents(const Snapshot& flow, const Tangent& change, double weight,
                    std::span<double> sums);
  double pull_back(const Snapshot& flow, std::span<const double> factors, Accumulator& sums);
  LoadDerivatives by_loads(const Snapshot& flow, std::span<const double> factors);

  /// This rank's nodes on a surface, which is numbered as Integral::on. Without a flow, which must
  /// hold its loads, they get their geometry only. Collective.
  static std::vector<SurfaceNode> nodes_on(int surface, const Case& setup, const Space& space,
                                           const Snapshot* flow);

 private:
  /// A place at which an integrand is evaluated, in each lane of a batch.
  struct Site {
    Pack measure = {};                  ///< 0 in the lanes that do not count.
    std::array<Pack, 3> position = {};  ///< In the box.
    std::array<Pack, 3> mapped_position = {};
    std::array<Pack, 3> normal = {};
    int integral = 0;
    int face = -1;  ///< On a surface: the cell's face, as 2 * axis + side.
    int batch = 0;
    Index first_load = 0;  ///< The site's place in Snapshot::loads.
    std::vector<NodeShare> shares = {};
    /// Only points have these. They interpolate linearly, which always gives an admissible state.
    std::vector<NodeShare> linear_shares = {};
    /// Only points on a map have this. The slopes of their shares are those by the box's
    /// coordinates.
    std::optional<PointMotion> motion = {};
  };

  void add_point(int number, const Integral& integral, const std::optional<LocatedPoint>& located);
  /// The observed fields and the slopes that a site's integrand may use, at the nodes of its batch.
  VariableArrays<const double> nodal_rows(const Site& site, const Field& state);
  /// Enters in `changes` how the slopes at a site change while it stays in its place in the box.
  void change_slopes(const Site& site, const Field& state, const Tangent& change,
                     VariableArrays<const double>& changes);
  /// The transpose of change_slopes(), for the derivatives in point_changes_. Returns the response.
  double pull_back_slopes(const Site& site, const Field& state, Accumulator& sums);
  /// Adds to `changes` how a point's coordinates and nodal_rows() change as it moves.
  void move_point(const Site& site, const Field& state, const Whereabouts& motion,
                  VariableArrays<const double>& changes);
  /// Where an integrand puts its derivatives by what move_point() changes.
  void place_point_rows(VariableArrays<double>& gradients);
  /// The transpose of move_point(), for the derivatives in point_changes_.
  Whereabouts pull_back_point(const Site& site, const Field& state);
  void add_surface(const Case& setup, int integral, int surface);
  /// How a surface site's position, normal and measure change with the metric terms. The first two
  /// are entered in `changes`. Returns the relative change of the measure.
  Pack move(const Site& site, const MetricView& moves, VariableArrays<const double>& changes);
  /// The transpose of move(), for the derivatives in shape_changes_.
  void pull_back_move(const Site& site, Pack by_log_measure, const MetricGradient& by_metrics);
  static Pack interpolate(const double* row, const std::vector<NodeShare>& shares);
  static AnyState interpolate(const Field& field, int batch, const std::vector<NodeShare>& shares);
  /// A polynomial may undershoot to a state that no gas can have. Such a state is lifted. This
  /// prepares the next two functions, and sets state_.
  void find_state(const Site& site, const Field& state);
  /// `shift` is the site's motion through the box.
  AnyState tangent_at(const Site& site, const Field& state, const Tangent& change,
                      const Point& shift);
  /// The transpose of tangent_at(). Returns the derivatives by the shift, if they are wanted.
  Point spread(const Site& site, const Field& state, Pack* by_state, Accumulator& sums);
  double value_of(const Site& site, const Snapshot& flow);
  Points points_of(const Site& site, const Snapshot& flow);

  /// The share of the way from a point's linear state to its polynomial that stays above the
  /// floors.
  struct FloorShare {
    template <class Number>
    Number operator()(const Conserved<Number, 3>& linear, const Conserved<Number, 3>& q) const {
      return floor_factor<3>(linear, q[0], q, thermal_gas<Number>());
    }
  };

  const Case* setup_;
  const Space* space_;
  std::span<const double> parameters_;
  LimitedChange<FloorShare> lifting_;
  bool is_lifted_ = false;
  /// The state at a site. With `is_lifted_`, also the linear one and the step to the polynomial.
  std::vector<Pack> state_;
  std::vector<Pack> linear_;
  std::vector<Pack> step_;
  std::vector<Program> programs_;  ///< By integral.
  std::vector<bool> uses_slopes_;  ///< By integral.
  std::vector<Site> sites_;
  Observations observations_;
  StateVariables variables_;
  StateSlopes slopes_;
  BatchRows observed_;
  BatchRows result_;
  BatchRows shape_changes_;         ///< Three rows for the position, and three for the normal.
  BatchRows point_changes_;         ///< By Variable.
  std::optional<Periods> periods_;  ///< On a map, if there are points.
};

}  // namespace igrad
