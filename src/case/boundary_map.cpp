#include "case/boundary_map.hpp"

#include <cmath>
#include <map>
#include <numeric>
#include "base/error.hpp"
#include "case/gas/state_check.hpp"
#include "case/places.hpp"
#include "case/solid.hpp"
#include "expression/symbol.hpp"

namespace igrad {
namespace {

/// Calls visit(cell) for the cells of gas along a side, or for an even spread of at most `most`.
void for_each_cell_along(const Box& box, int face, std::int64_t most, const auto& visit) {
  const int axis = face / 2;
  const int first = (axis + 1) % 3;
  const int second = (axis + 2) % 3;
  const std::int64_t count = std::int64_t{box.cells[first]} * box.cells[second];
  std::int64_t stride = 1 + count / most;
  while (std::gcd(stride, box.cells[first]) > 1) ++stride;
  for (std::int64_t number = 0; number < count; number += stride) {
    CellIndex cell = {};
    cell[axis] = face % 2 * (box.cells[axis] - 1);
    cell[first] = static_cast<int>(number % box.cells[first]);
    cell[second] = static_cast<int>(number / box.cells[first]);
    if (!box.solid || !box.solid->fills(cell)) visit(cell);
  }
}

/// Refuses the states of one condition that no gas can have.
class ConditionCheck {
 public:
  ConditionCheck(const Case& setup, const BoundaryCondition& condition)
      : setup_(setup), condition_(condition), check_(setup, {condition.has_temperature}) {}

  [[nodiscard]] std::optional<StateCheck::Fault> fault_in(std::span<const double> state) {
    return condition_.type == BoundaryCondition::Type::outflow
               ? check_.fault_in_pressure(state[1 + setup_.box.dimension])
               : check_.fault_in(state);
  }

  [[noreturn]] void reject(const StateCheck::Fault& fault, const Point& position,
                           double time) const {
    const bool is_direction =
        fault.key == "velocity" && condition_.type == BoundaryCondition::Type::reservoir;
    fail(ErrorKind::bad_input, "{}: {}{} is {:.6g} at {}{}; it must {}", condition_.origin,
         fault.key.find('.') == std::string::npos ? "the " : "",
         is_direction ? "direction" : fault.key, fault.value,
         describe(position, setup_.box.dimension),
         setup_.steady ? "" : fmt::format(" and t = {:.6g}", time), fault.need);
  }

 private:
  const Case& setup_;
  const BoundaryCondition& condition_;
  StateCheck check_;
};

void check_state(const Case& setup, const BoundaryCondition& condition,
                 const std::vector<Point>& places) {
  if (condition.state.empty()) return;
  ConditionCheck check(setup, condition);
  std::vector<PointEvaluator> evaluators;
  for (const Expression& value : condition.state)
    evaluators.emplace_back(value, setup.parameter_values);
  const bool is_steady = std::ranges::none_of(condition.state, &Expression::uses_time);
  const int intervals = is_steady ? 0 : 200;
  const std::size_t stride = 1 + places.size() / (is_steady ? 10000 : 200);
  std::vector<double> state(evaluators.size());
  for (int instant = 0; instant <= intervals; ++instant) {
    for (std::size_t i = 0; i < places.size(); i += stride) {
      InputPoint sample = {places[i][0], places[i][1], places[i][2]};
      sample.back() = setup.time.start + setup.time.duration() * instant / std::max(intervals, 1);
      for (std::size_t c = 0; c < evaluators.size(); ++c) state[c] = evaluators[c](sample);
      if (const auto fault = check.fault_in(state))
        check.reject(*fault, mapped_point(setup, places[i]), sample.back());
    }
  }
}

/// A point of a side at which an entry's `where` gives another answer than at the centre of the
/// point's face. Points that earlier entries or the solid cover do not count.
std::optional<Point> find_edge_within_face(const Case& setup, int face, std::size_t entry) {
  const std::vector<BoundaryCondition>& side = setup.sides[face];
  if (!side[entry].where || setup.box.dimension == 1) return std::nullopt;
  const int axis = face / 2;
  Box flat = setup.box;
  flat.origin[axis] += face % 2 * flat.size[axis];
  flat.size[axis] = 0;
  flat.cells[axis] = 1;

  Graph graph;
  const auto holds = [&](int node) { return combine(Opcode::less, 0.0, Symbol{&graph, node}); };
  Symbol applies = holds(graph.insert(*side[entry].where));
  const auto exclude = [&](int node) { applies = applies * (1.0 - holds(node)); };
  for (std::size_t i = 0; i < entry; ++i) exclude(graph.insert(side[i].where.value_or(1.0)));
  if (setup.solid) {
    const int normal = graph.leaf(Opcode::variable, axis);
    const int inside =
        graph.constant(flat.origin[axis] + (0.5 - face % 2) * setup.box.cell_width(axis));
    exclude(graph.insert(by_whole_cells(setup.box, *setup.solid, axis),
                         [&](int node) { return node == normal ? inside : node; }));
  }
  return find_staircase(flat, applies.expression(), setup.parameter_values);
}

std::optional<std::string> edge_warning(const Case& setup, int face) {
  for (std::size_t entry = 0; entry < setup.sides[face].size(); ++entry) {
    const std::optional<Point> place = find_edge_within_face(setup, face, entry);
    if (!place) continue;
    return fmt::format(
        "{}: the grid cannot follow the 'where' of entry {} near {}, so that entry covers whole "
        "faces of {}, and its area is not the one given. Let it begin and end on the cells' faces, "
        "or raise mesh.cells",
        setup.sides[face][entry].origin, entry + 1, describe_place(setup, *place), side_name(face));
  }
  return std::nullopt;
}

}  // namespace

std::string side_name(int face) {
  return fmt::format("{}_{}", "xyz"[face / 2], face % 2 == 0 ? "low" : "high");
}

Region on_surface(Region whole, int surface) {
  if (surface == Integral::solid) return whole;
  Bounds& normal = whole[surface / 2];
  normal.low = normal.high = surface % 2 == 0 ? normal.low : normal.high;
  return whole;
}

bool lies_on_axis(const Case& setup, int face) {
  const Box& box = setup.box;
  if (!setup.map) return face == 0 && box.radial_power > 0 && box.origin[0] == 0;
  if (setup.map->radial_power == 0 || face >= 2 * box.dimension) return false;
  PointEvaluator radius(setup.map->positions[0], setup.parameter_values);
  const BoundaryMap sides(setup);
  std::optional<bool> is_on_axis;
  for_each_cell_along(box, face, 1000, [&](const CellIndex& cell) {
    const Point centre = sides.centre_of(cell, face);
    InputPoint sample = {centre[0], centre[1], centre[2]};
    const double own = radius(sample);
    sample[face / 2] += (face % 2 == 0 ? 1 : -1) * box.cell_width(face / 2);
    is_on_axis = is_on_axis.value_or(true) && std::abs(own) <= on_axis_share * radius(sample);
  });
  return is_on_axis.value_or(false);
}

BoundaryMap::BoundaryMap(const Case& setup) : setup_(setup) {
  for (std::size_t face = 0; face < regions_.size(); ++face) {
    for (const BoundaryCondition& condition : setup.sides[face])
      regions_[face].emplace_back(condition.where.value_or(1.0), setup.parameter_values);
  }
}

Point BoundaryMap::centre_of(const CellIndex& cell, int face) const {
  const Box& box = setup_.box;
  Point centre = {};
  for (int axis = 0; axis < box.dimension; ++axis) {
    centre[axis] =
        box.origin[axis] +
        (axis == face / 2 ? face % 2 * box.size[axis] : (cell[axis] + 0.5) * box.cell_width(axis));
  }
  return centre;
}

const BoundaryCondition& BoundaryMap::at(const CellIndex& cell, int face) {
  const Point centre = centre_of(cell, face);
  for (std::size_t i = 0; i < regions_[face].size(); ++i) {
    if (regions_[face][i]({centre[0], centre[1], centre[2]}) > 0) return setup_.sides[face][i];
  }
  fail(
      ErrorKind::bad_input,
      R"({}: no entry covers the side {} at {}; end its list with one that has no 'where', such as {{ type = "wall" }})",
      setup_.sides[face].front().origin, side_name(face), describe_place(setup_, centre));
}

void require_admissible(const Case& setup, const BoundaryCondition& condition,
                        std::span<const double> state, const Point& position, double time) {
  ConditionCheck check(setup, condition);
  if (const auto fault = check.fault_in(state)) check.reject(*fault, position, time);
}

std::vector<std::string> check_sides(const Case& setup) {
  constexpr std::int64_t most_faces = 250'000;
  std::vector<std::string> warnings;
  BoundaryMap map(setup);
  for (int face = 0; face < 2 * setup.box.dimension; ++face) {
    if (setup.sides[face].empty()) continue;
    std::map<const BoundaryCondition*, std::vector<Point>> places;
    for_each_cell_along(setup.box, face, most_faces, [&](const CellIndex& cell) {
      places[&map.at(cell, face)].push_back(map.centre_of(cell, face));
    });
    const std::size_t earlier_warnings = warnings.size();
    for (const BoundaryCondition& condition : setup.sides[face]) {
      check_state(setup, condition, places[&condition]);
      const bool is_plain_wall =
          condition.type == BoundaryCondition::Type::wall && setup.sides[face].size() == 1;
      if (!places[&condition].empty() || is_plain_wall) continue;
      warnings.push_back(fmt::format(
          "{}: entry {} holds at the centre of no face of {}, so it has no effect. Check its "
          "'where', the entries before it and mesh.solid, or raise mesh.cells",
          condition.origin, &condition - setup.sides[face].data() + 1, side_name(face)));
    }
    if (warnings.size() > earlier_warnings) continue;
    if (auto warning = edge_warning(setup, face)) warnings.push_back(std::move(*warning));
  }
  return warnings;
}

int fewest_cells_for_sides(const Case& setup, int axis) {
  const Box& box = setup.box;
  BoundaryMap map(setup);
  int common = box.cells[axis];
  for (int face = 0; face < 2 * box.dimension; ++face) {
    if (face / 2 == axis || setup.sides[face].size() < 2) continue;
    for_each_cell_along(box, face, std::numeric_limits<std::int64_t>::max(),
                        [&](const CellIndex& cell) {
                          CellIndex before = cell;
                          if (before[axis]-- == 0 || (box.solid && box.solid->fills(before)))
                            return;
                          if (&map.at(before, face) != &map.at(cell, face))
                            common = std::gcd(common, cell[axis]);
                        });
  }
  return box.cells[axis] / common;
}

}  // namespace igrad
