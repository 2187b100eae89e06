#include "problem/shape/map_breaks.hpp"

#include <cmath>
#include <numeric>

#include "base/error.hpp"
#include "case/places.hpp"
#include "case/solid.hpp"
#include "expression/switches.hpp"
#include "expression/symbol.hpp"
#include "problem/shape/inspected_cell.hpp"

namespace igrad {
namespace {

constexpr int most_samples_on_line = 1024;

/// Calls visit(start) for some lines of the box along an axis. They include the box's edges.
void for_some_lines(const Box& box, int axis, const auto& visit) {
  CellIndex counts = {1, 1, 1};
  for (int other = 0; other < box.dimension; ++other)
    counts[other] = other == axis ? 1 : box.dimension == 2 ? 20 : 8;
  for_each_index(counts, [&](const CellIndex& line) {
    Point start = {};
    for (int other = 0; other < box.dimension; ++other) {
      const double share = line[other] / std::max(counts[other] - 1.0, 1.0);
      start[other] = share * box.cells[other] * box.cell_width(other);
    }
    visit(start);
  });
}

/// Evaluates several expressions at one point of the box at a time.
class ValuesInBox {
 public:
  ValuesInBox(const Case& setup, const std::vector<Expression>& expressions)
      : setup_(setup), program_(expressions), values_(expressions.size()) {
    for (double& value : values_) outputs_.push_back(&value);
  }

  const std::vector<double>& operator()(const Point& point) {
    program_.evaluate(
        {.parameters = setup_.parameter_values, .variables = {point.data(), &point[1], &point[2]}},
        outputs_);
    return values_;
  }
  /// The values as a vector in space.
  Point vector_at(const Point& point) {
    Point vector = {};
    std::ranges::copy((*this)(point), vector.begin());
    return vector;
  }

 private:
  const Case& setup_;
  Program program_;
  std::vector<double> values_;
  std::vector<double*> outputs_;
};

/// A point at which a function, or its slope along an axis, changes abruptly.
struct MapBreak {
  /// The face that it lies on, counted along its axis.
  [[nodiscard]] std::optional<int> face(const Box& box) const {
    const double cells = place[axis] / box.cell_width(axis);
    if (std::abs(cells - std::round(cells)) > 1e-3) return std::nullopt;
    return static_cast<int>(std::lround(cells));
  }

  std::string key;
  Point place;
  int axis;
  double jump;  ///< 0 for a kink.
};

/// Follows the switches of mesh.map or mesh.area along lines, and examines where they flip.
class BreakSearch {
 public:
  BreakSearch(const Case& setup, std::string key, const std::vector<Expression>& function)
      : box_(setup.box),
        key_(std::move(key)),
        function_(setup, function),
        arguments_(setup, list_switches(function)) {}

  void add_to(std::vector<MapBreak>& found) {
    for (int axis = 0; !switches_.empty() && axis < box_.dimension; ++axis)
      for_some_lines(box_, axis, [&](const Point& start) { search(start, axis, found); });
  }

 private:
  /// Fills switches_, and returns their arguments.
  std::vector<Expression> list_switches(const std::vector<Expression>& function) {
    Graph graph;
    for (const Expression& component : function) graph.insert(component);
    switches_ = find_switches(graph, {});
    for (const ExpressionNode& node : std::vector(graph.nodes())) {
      if (node.opcode != Opcode::curve) continue;
      const int pieces = node.curve.kind == Curve::Kind::linear ? node.curve.intervals() : 1;
      const Symbol argument = Symbol{&graph, node.operands[0]} * static_cast<double>(pieces);
      switches_.push_back({.argument = argument.node, .whole_numbers = true});
    }
    std::vector<Expression> arguments;
    arguments.reserve(switches_.size());
    for (const Switch& own : switches_) arguments.push_back(graph.extract(own.argument));
    return arguments;
  }

  [[nodiscard]] Point along(Point point, int axis, double coordinate) const {
    point[axis] = std::clamp(coordinate, 0.0, box_.cells[axis] * box_.cell_width(axis));
    return point;
  }

  std::vector<double> sides_at(const Point& point) {
    std::vector<double> sides = arguments_(point);
    for (std::size_t i = 0; i < sides.size(); ++i)
      sides[i] = std::isnan(sides[i]) ? 0 : switches_[i].side(sides[i]);
    return sides;
  }

  void search(const Point& start, int axis, std::vector<MapBreak>& found) {
    constexpr int most_flips = 2000;
    const double precision = 1e-13 * box_.size[axis];
    const int samples = 4 * std::min(box_.cells[axis], most_samples_on_line / 4) + 1;
    double from = 0;
    std::vector<double> sides = sides_at(start);
    for (int sample = 1, flips = 0; sample <= samples && flips < most_flips;) {
      double to = box_.size[axis] * sample / samples;
      if (sides_at(along(start, axis, to)) == sides) {
        from = to;
        ++sample;
        continue;
      }
      while (to - from > precision) {
        const double middle = (from + to) / 2;
        (sides_at(along(start, axis, middle)) == sides ? from : to) = middle;
      }
      if (auto own = examine(along(start, axis, to), axis)) found.push_back(std::move(*own));
      from = to + 2 * precision;
      sides = sides_at(along(start, axis, from));
      ++flips;
    }
  }

  std::optional<MapBreak> examine(const Point& place, int axis) {
    if (cells_around(box_, place, 0).empty()) return std::nullopt;
    const double width = box_.cell_width(axis);
    const auto change = [&](double from, double to) {
      return difference_of(function_.vector_at(along(place, axis, place[axis] + to)),
                           function_.vector_at(along(place, axis, place[axis] + from)));
    };
    constexpr double share = 1e-4;
    const Point before = change(-2 * share * width, -share * width);
    const Point after = change(share * width, 2 * share * width);
    // An area is judged by its value, and a position by the length of the cell.
    const double scale = key_ == "mesh.area"
                             ? std::abs(function_.vector_at(place)[0])
                             : std::max(length_of_point(before), length_of_point(after)) / share;
    const double margin = 1e-12 * box_.size[axis];
    const double gap = length_of_point(change(-margin, margin));
    if (gap > 1e-4 * scale && gap > length_of_point(change(-100 * margin, 100 * margin)) / 2)
      return MapBreak{key_, place, axis, gap};
    if (length_of_point(difference_of(after, before)) / share > 3e-3 * scale)
      return MapBreak{key_, place, axis, 0};
    return std::nullopt;
  }

  const Box& box_;
  std::string key_;
  std::vector<Switch> switches_;
  ValuesInBox function_;
  ValuesInBox arguments_;
};

std::vector<MapBreak> breaks_of(const Case& setup) {
  std::vector<MapBreak> found;
  if (!setup.map) return found;
  BreakSearch(setup, "mesh.map", setup.map->positions).add_to(found);
  if (setup.map->area) BreakSearch(setup, "mesh.area", {*setup.map->area}).add_to(found);
  return found;
}

/// Compares the map with the cells' polynomials, between the nodes on the cells' edges.
std::optional<std::string> misfit_warning(const Case& setup) {
  const Box& box = setup.box;
  const std::vector<double> nodes = Basis(setup.degree).nodes;
  ValuesInBox map(setup, setup.map->positions);
  InspectedCell cell(setup);
  double worst = 0.02;
  std::optional<Point> place;
  const auto examine = [&](const CellIndex& index, Point fractions, int axis) {
    if (box.solid && box.solid->fills(index)) return;
    cell.move_to(index);
    double length = 0;
    for (int node = 0; node < cell.node_count(); ++node)
      length += length_of_point(cell.edges(node)[axis]) / cell.node_count();
    for (int i = 0; i < setup.degree; ++i) {
      fractions[axis] = (nodes[i] + nodes[i + 1] + 2) / 4;
      const Point in_box = cell.in_box(fractions);
      const double misfit =
          length_of_point(difference_of(map.vector_at(in_box), cell.position_at(fractions)));
      if (!(misfit > worst * length && std::isfinite(misfit / length))) continue;
      worst = misfit / length;
      place = in_box;
    }
  };
  for (int axis = 0; axis < box.dimension; ++axis) {
    for_some_lines(box, axis, [&](const Point& start) {
      CellIndex index = {};
      Point fractions = {};
      for (int other = 0; other < box.dimension; ++other) {
        const auto face = static_cast<int>(std::lround(start[other] / box.cell_width(other)));
        index[other] = std::min(face, box.cells[other] - 1);
        fractions[other] = face - index[other];
      }
      const int count = std::min(box.cells[axis], most_samples_on_line / 4);
      for (std::int64_t i = 0; i < count; ++i) {
        index[axis] = static_cast<int>(i * (box.cells[axis] - 1) / std::max(count - 1, 1));
        examine(index, fractions, axis);
      }
    });
  }
  if (!place) return std::nullopt;
  return fmt::format(
      "{}: the cells follow it badly near {}, where they miss it by {:.0f}% of a cell's length. "
      "Raise mesh.cells or mesh.degree, or make the map smoother there; refine.levels does not "
      "help",
      setup.where("mesh.map"), describe_place(setup, *place), 100 * worst);
}

}  // namespace

void require_continuous_map(const Case& setup) {
  for (const MapBreak& own : breaks_of(setup)) {
    if (own.jump == 0) continue;
    fail(ErrorKind::bad_input, "{}: it jumps by {:.3g} at {}. Make it continuous; {}",
         setup.where(own.key), own.jump, describe_in_box(setup, own.place),
         own.key == "mesh.area" ? "spread a step in the area over a few cells"
                                : "for a step in a wall, use mesh.solid");
  }
}

std::optional<std::string> map_warning(const Case& setup) {
  const std::vector<MapBreak> breaks = breaks_of(setup);
  if (!setup.map || std::ranges::any_of(breaks, [](const MapBreak& own) { return own.jump > 0; }))
    return std::nullopt;
  for (const MapBreak& own : breaks) {
    if (own.face(setup.box)) continue;
    return fmt::format(
        "{}: it has a kink inside a cell at {}, which that cell rounds off with ripples. Move the "
        "kink onto a face, or choose mesh.cells so that a face lies there",
        setup.where(own.key), describe_place(setup, own.place));
  }
  return misfit_warning(setup);
}

int fewest_cells_for_kinks(const Case& setup, int axis) {
  int common = setup.box.cells[axis];
  for (const MapBreak& own : breaks_of(setup)) {
    if (own.axis == axis) common = std::gcd(common, own.face(setup.box).value_or(0));
  }
  return setup.box.cells[axis] / common;
}

}  // namespace igrad
