#include "problem/shape/mesh_quality.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numbers>
#include <utility>

#include "base/parallel.hpp"
#include "case/places.hpp"
#include "state/statistics.hpp"

namespace igrad {
namespace {

/// The largest of some values, and where it is.
struct LargestValue {
  // The margin keeps round-off from choosing among equal values.
  void see(double other, const Point& other_place) {
    if (!(other - 1e-9 * std::abs(other) > value)) return;
    value = other;
    place = other_place;
  }
  /// Collective.
  void combine(MPI_Comm comm) {
    const double own = std::exchange(value, max_over_ranks(comm, value));
    const bool has_it = own >= value - 1e-9 * std::abs(value);
    const double owner = min_over_ranks(comm, has_it ? rank_in(comm) : size_of(comm));
    if (owner != rank_in(comm)) place = {};
    sum_over_ranks(comm, place);
  }

  double value = std::numeric_limits<double>::lowest();
  Point place = {};
};

}  // namespace

std::string describe_quality(MPI_Comm comm, const Case& setup, std::int64_t most_cells) {
  const int dimension = setup.box.dimension;
  LargestValue thinness;
  LargestValue width;
  LargestValue aspect;
  LargestValue skewness;
  LargestValue distortion;
  InspectedCell cell(setup);
  for_share_of_cells(comm, setup.box, most_cells, [&](const CellIndex& index) {
    cell.move_to(index);
    const Point centre = cell.in_box({0.5, 0.5, 0.5});
    std::array<double, 3> widths = {};
    std::vector<double> jacobians(cell.node_count());
    for (int node = 0; node < cell.node_count(); ++node) {
      const std::array<Point, 3>& edges = cell.edges(node);
      jacobians[node] = std::abs(cell.jacobian(node));
      for (int axis = 0; axis < dimension; ++axis) {
        const Point normal = cross_of(edges[(axis + 1) % 3], edges[(axis + 2) % 3]);
        widths[axis] += jacobians[node] / length_of_point(normal) / cell.node_count();
        const double angle =
            std::atan2(length_of_point(cross_of(normal, edges[axis])), jacobians[node]);
        skewness.see(std::round(angle * 1800 / std::numbers::pi) / 10,
                     cell.in_box(cell.fractions_of(node)));
      }
    }
    const auto [least, most] = std::minmax_element(widths.begin(), widths.begin() + dimension);
    thinness.see(1 / *least, centre);
    width.see(*most, centre);
    aspect.see(*most / *least, centre);
    distortion.see(std::ranges::max(jacobians) / std::ranges::min(jacobians), centre);
  });
  for (LargestValue* own : {&thinness, &width, &aspect, &skewness, &distortion}) own->combine(comm);

  std::string text;
  const auto add = [&](const char* name, double value, const char* unit, const LargestValue& own) {
    text += fmt::format("{:<12}{} {:.3g}{} at {}\n", text.empty() ? "quality" : "", name, value,
                        unit, describe_place(setup, own.place));
  };
  add("smallest width", 1 / thinness.value, "", thinness);
  add("largest width", width.value, "", width);
  if (dimension > 1) {
    add("largest aspect", aspect.value, "", aspect);
    add("largest skewness", skewness.value, " degrees", skewness);
  }
  add("least Jacobian ratio", 1 / distortion.value, "", distortion);
  const CellIndex& cells = setup.box.cells;
  if (std::int64_t{cells[0]} * cells[1] * cells[2] > most_cells)
    text += "            these come from a sample of the cells; a run tests them all\n";
  return text;
}

std::string describe_step_limit(const Case& setup, const Field& state) {
  const Space& space = state.space();
  const Field rates = mapped_crossing_rates(setup, state);
  std::vector<double> values(space.nodes_per_cell());
  LargestValue rate;
  for (int cell = 0; cell < std::ssize(space.mesh().cells()); ++cell) {
    rates.read_cell(cell, values);
    for (int node = 0; node < space.nodes_per_cell(); ++node)
      rate.see(values[node], space.place_in_box(cell, node));
  }
  rate.combine(space.comm());
  return describe_place(setup, rate.place);
}

}  // namespace igrad
