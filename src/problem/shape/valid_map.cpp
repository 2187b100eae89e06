#include "problem/shape/valid_map.hpp"

#include <cmath>

#include "base/activity.hpp"
#include "base/error.hpp"
#include "base/parallel.hpp"
#include "case/boundary_map.hpp"
#include "case/places.hpp"
#include "problem/shape/map_breaks.hpp"
#include "problem/shape/periodic_ends.hpp"

namespace igrad {
namespace {

std::string volume_complaint(const Case& setup, const std::string& place) {
  return fmt::format(
      "{}: the volume changes so fast within the cell at {} that a refined cell there would have "
      "none. Raise mesh.cells, make the change gentler, or remove refine.levels",
      setup.where(setup.map->area ? "mesh.area" : "mesh.map"), place);
}

/// Examines cells, and keeps the first complaint of each kind. The most basic kind is reported,
/// since it often causes the others.
class CellInspection {
 public:
  explicit CellInspection(const Case& setup) : setup_(setup), cell_(setup), sides_(setup) {}

  void examine(const CellIndex& index) {
    cell_.move_to(index);
    for (int node = 0; node < cell_.node_count(); ++node) {
      if (std::isfinite(length_of_point(cell_.position(node)))) continue;
      fail(ErrorKind::bad_input,
           "{}: it is not finite at {}. Look for a division by 0, or a root or logarithm of a "
           "negative number, which round-off can cause; write sqrt(max(s, 0)) for sqrt(s)",
           setup_.where("mesh.map"),
           describe_in_box(setup_, cell_.in_box(cell_.fractions_of(node))));
    }
    const double volume = cell_.signed_volume();
    volume_ += volume;
    std::string& of_hand = handed_[volume < 0 ? 1 : 0];
    if (of_hand.empty() && volume != 0) of_hand = cell_.describe_at({0.5, 0.5, 0.5});
    if (fold_.empty()) look_for_fold();
    if (fold_.empty() && weight_.empty()) weight_ = weight_complaint(index);
  }

  /// Collective.
  void report(MPI_Comm comm) const {
    const auto refuse_any = [&](const std::string& complaint) {
      collectively(comm, [&] {
        if (!complaint.empty()) throw Error(ErrorKind::bad_input, complaint);
      });
    };
    const std::string& inverted = handed_[sum_over_ranks(comm, volume_) < 0 ? 0 : 1];
    // If most of the volume is inverted, the cells of the other hand are sound. A fold is not.
    if (max_over_ranks(comm, inverted.empty() ? 0 : 1) > 0) {
      for (const std::string& place : {fold_place_, inverted})
        refuse_any(place.empty() ? "" : tangle_complaint(place));
    }
    refuse_any(fold_);
    refuse_any(weight_);
  }

 private:
  [[nodiscard]] std::string tangle_complaint(const std::string& place) const {
    return fmt::format(
        "{}: the mesh is tangled, since the Jacobian changes its sign near {}. Change the map so "
        "that no lines of the mesh cross; if it is steep or has a kink there, raise mesh.cells or "
        "put the kink on a face",
        setup_.where("mesh.map"), place);
  }

  void look_for_fold() {
    const std::optional<Point> place = cell_.find_fold();
    if (!place) return;
    fold_place_ = cell_.describe_at(*place);
    Bounds jacobians = {cell_.jacobian(0), cell_.jacobian(0)};
    for (int node = 0; node < cell_.node_count(); ++node) {
      jacobians = {std::min(jacobians.low, cell_.jacobian(node)),
                   std::max(jacobians.high, cell_.jacobian(node))};
    }
    const bool is_collapsed =
        std::min(std::abs(jacobians.low), std::abs(jacobians.high)) <= 1e-9 * jacobians.width();
    fold_ = !is_collapsed
                ? tangle_complaint(fold_place_)
                : fmt::format(
                      "{}: a cell collapses, since the Jacobian is 0 at {}. Every side of a cell "
                      "needs a length, and every corner an angle; start a polar map at a positive "
                      "radius, and give a stretching a positive slope",
                      setup_.where("mesh.map"), fold_place_);
  }

  /// Examines what weights the flow: the area or the radius, and the volume of refined cells.
  std::string weight_complaint(const CellIndex& index) {
    if (!setup_.map->has_area() && setup_.refine.levels == 0) return "";
    std::vector<double> values = cell_.areas();
    for (int node = 0; setup_.map->area && node < cell_.node_count(); ++node) {
      if (values[node] > 0 && std::isfinite(values[node])) continue;
      return fmt::format("{}: it is {:.6g} at {}; it must be finite and positive",
                         setup_.where("mesh.area"), values[node], describe_node(node));
    }
    if (setup_.map->radial_power > 0) {
      Bounds radii = {cell_.position(0)[0], cell_.position(0)[0]};
      for (int node = 0; node < cell_.node_count(); ++node) {
        const double radius = cell_.position(node)[0];
        radii = {std::min(radii.low, radius), std::max(radii.high, radius)};
      }
      if (radii.low < radii.width()) return axis_complaint(index, on_axis_share * radii.width());
    }
    if (setup_.refine.levels == 0) return "";
    for (int node = 0; node < cell_.node_count(); ++node)
      values[node] *= std::abs(cell_.jacobian(node));
    const std::optional<Point> place = cell_.find_not_positive(values);
    return place ? volume_complaint(setup_, cell_.describe_at(*place)) : "";
  }

  std::string axis_complaint(const CellIndex& index, double round_off) {
    const Box& box = setup_.box;
    std::array<bool, 6> is_off_axis = {};
    for (int node = 0; node < cell_.node_count(); ++node) {
      const double radius = cell_.position(node)[0];
      if (radius < -round_off) {
        return fmt::format(
            "{}: under mesh.symmetry x is the radius, which cannot be negative, but the map "
            "reaches {}",
            setup_.where("mesh.map"), describe_node(node));
      }
      for (int face = 0; radius > round_off && face < 2 * box.dimension; ++face)
        is_off_axis[face] = is_off_axis[face] || cell_.is_on_face(node, face);
    }
    for (int face = 0; face < 2 * box.dimension; ++face) {
      if (is_off_axis[face] || !is_on_side({index}, box, face)) continue;
      const BoundaryCondition& condition = sides_.at(index, face);
      if (condition.type == BoundaryCondition::Type::wall) continue;
      return fmt::format(
          "{}: under mesh.symmetry the axis is a wall, and the side {} lies on it at {}; make it "
          "a wall there",
          condition.origin, side_name(face), describe_place(setup_, sides_.centre_of(index, face)));
    }
    return "";
  }

  [[nodiscard]] std::string describe_node(int node) const {
    return describe_place(setup_, cell_.in_box(cell_.fractions_of(node)), cell_.position(node));
  }

  const Case& setup_;
  InspectedCell cell_;
  BoundaryMap sides_;
  double volume_ = 0;
  std::array<std::string, 2> handed_;  ///< The places of a right-handed and a left-handed cell.
  std::string fold_;
  std::string fold_place_;
  std::string weight_;
};

}  // namespace

std::int64_t most_sampled_cells(const Case& setup) {
  return std::llround(4e6 / std::pow(setup.degree + 1, setup.box.dimension));
}

void require_valid_map(MPI_Comm comm, const Case& setup, std::int64_t most_cells) {
  if (!setup.map) return;
  const ScopedActivity activity("checking the map");
  const Case nearby = with_positions_of(setup, comm, [&] {
    std::vector<CellIndex> cells;
    for_share_of_cells(comm, setup.box, most_cells,
                       [&](const CellIndex& cell) { cells.push_back(cell); });
    return cells;
  });
  CellInspection inspection(nearby);
  collectively(comm, [&] {
    for_share_of_cells(comm, setup.box, most_cells,
                       [&](const CellIndex& cell) { inspection.examine(cell); });
  });
  require_continuous_map(setup);
  inspection.report(comm);
  require_matching_ends(comm, setup);
}

void require_volumes_at_axis(const Case& setup, const Space& space) {
  if (!setup.map || setup.map->radial_power == 0 || setup.refine.levels == 0) return;
  collectively(space.comm(), [&] {
    for (int cell = 0; cell < std::ssize(space.mesh().cells()); ++cell) {
      const auto [batch, lane] = space.batching().batch_lanes[cell];
      for (int node = 0; node < space.nodes_per_cell(); ++node) {
        if (space.area(batch, node)[lane] > 0) continue;
        throw Error(ErrorKind::bad_input,
                    volume_complaint(setup, describe_place(setup, space.place_in_box(cell, node),
                                                           space.position(cell, node))));
      }
    }
  });
}

}  // namespace igrad
