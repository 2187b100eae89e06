#include "case/sections.hpp"

#include <utility>

#include "base/error.hpp"
#include "case/boundary_map.hpp"
#include "case/gas/gas_keys.hpp"
#include "case/places.hpp"
#include "case/solid.hpp"

namespace igrad {
namespace {

using Type = BoundaryCondition::Type;

constexpr Context boundary_context = {
    .space = true,
    .time = true,
    .reason = "the state outside depends on position and time, not on the flow"};

constexpr Context wall_context = {
    .space = true,
    .time = true,
    .reason = "a wall's temperature and velocity depend on position and time, not on the flow"};

void read_symmetry(Reader& reader, Case& result) {
  Box& box = result.box;
  const auto setting = reader.find({"mesh", "symmetry"});
  if (!setting) return;
  box.radial_power = setting->choice({"cylindrical", "spherical"}) == "spherical" ? 2 : 1;
  if (box.dimension + box.radial_power > 3) {
    setting->reject(fmt::format("needs {} in mesh.cells, but there are {}",
                                box.radial_power == 2
                                    ? "1 count, along the radius,"
                                    : "1 or 2 counts, along the radius and the axis,",
                                box.dimension));
  }
  if (result.map) {
    result.map->radial_power = std::exchange(box.radial_power, 0);
  } else if (box.origin[0] < 0) {
    reader.find({"mesh", "origin"})
        ->reject(fmt::format(
            "under mesh.symmetry x is the radius, which cannot be negative, but it starts at {}",
            box.origin[0]));
  }
}

void read_solid(Reader& reader, const Box* original, Case& result) {
  const auto setting = reader.find({"mesh", "solid"});
  if (!setting) return;
  Box& box = result.box;
  if (box.cell_count() >> (box.dimension * box.block_level()) > 1'000'000'000)
    setting->reject("this many cells need counts that share a larger power of two");
  result.solid = reader.region(*setting);
  if (original != nullptr) result.solid = by_whole_cells(*original, *result.solid);
  box.solid = solid_in(box, *result.solid, result.parameter_values);
  if (box.cell_count() == 0)
    setting->reject(
        "it is positive at the centre of every cell, so no gas is left; it marks the solid, not "
        "the gas");
  if (!box.solid) {
    result.warnings.push_back(setting->origin() +
                              ": it is positive at the centre of no cell, so there is no solid. "
                              "Check it, or raise mesh.cells");
  } else if (const auto place = find_staircase(box, *result.solid, result.parameter_values)) {
    result.warnings.push_back(
        fmt::format("{}: the grid cannot follow it near {}, so its surface is a staircase of whole "
                    "cells. Let it begin and end on the cells' faces, or raise mesh.cells",
                    setting->origin(), describe_place(result, *place)));
  }
}

/// How a type of condition is written.
struct ConditionForm {
  std::string name;
  Type type;
  std::vector<std::string> keys;
  const char* vector_key;  ///< The key of the components between the density and the pressure.
};

std::vector<std::string> keys_of_state(const char* vector_key) {
  return {"type", "where", "density", vector_key, "pressure", "temperature", "gases", "tracers"};
}

const std::vector<ConditionForm> condition_forms = {
    {"wall", Type::wall, {"type", "where"}, ""},
    {"no_slip", Type::wall, {"type", "where", "temperature", "velocity"}, ""},
    {"inflow", Type::inflow, keys_of_state("velocity"), "velocity"},
    {"outflow", Type::outflow, {"type", "where", "pressure"}, ""},
    {"far_field", Type::far_field, keys_of_state("velocity"), "velocity"},
    {"reservoir", Type::reservoir, keys_of_state("direction"), "direction"},
};

std::string example_of(const std::string& type, int dimension) {
  if (type == "reservoir") return R"("reservoir", density = 1, pressure = 1)";
  return fmt::format(R"("{}", density = 1, velocity = [{}], pressure = 1)", type,
                     std::string("2, 0, 0").substr(0, 3 * dimension - 2));
}

std::vector<Expression> read_no_slip(Reader& reader, const Setting::Fields& fields,
                                     const Case& setup) {
  const auto has_viscosity = [&](const GasSettings& gas) {
    return gas.viscosity &&
           (gas.viscosity->uses_state() || gas.viscosity->value(setup.parameter_values) > 0);
  };
  if (std::ranges::none_of(setup.gases, has_viscosity)) {
    fields.at("type").reject(
        R"(a gas without viscosity cannot stick to a wall; give gas.viscosity a positive value, or use the type "wall")");
  }
  const int dimension = setup.box.dimension;
  std::vector<Expression> values(dimension);
  for (int axis = 0; axis < dimension && fields.contains("velocity"); ++axis)
    values[axis] =
        reader.expression(fields.at("velocity").components(dimension)[axis], wall_context);
  if (fields.contains("temperature"))
    values.push_back(reader.expression(fields.at("temperature"), wall_context));
  return values;
}

/// Reads a condition that is written as a word or as a table.
BoundaryCondition read_condition(Reader& reader, const Setting& item, const Case& setup) {
  const int dimension = setup.box.dimension;
  const auto fields = item.fields("type");
  const std::string origin = item.origin();
  const auto require = [&](const std::string& name, const std::string& example) -> const Setting& {
    if (fields.contains(name)) return fields.at(name);
    fail(ErrorKind::bad_input, "{}: {} is missing; write a table such as {{ type = {} }}", origin,
         name, example);
  };
  std::vector<std::string> names(condition_forms.size());
  std::ranges::transform(condition_forms, names.begin(), &ConditionForm::name);
  const std::string type = require("type", R"("outflow")").choice(names);
  const ConditionForm& form = *std::ranges::find(condition_forms, type, &ConditionForm::name);
  item.fields_among(form.keys, "the type " + type);
  BoundaryCondition condition{form.type, origin};
  if (fields.contains("where")) condition.where = reader.region(fields.at("where"));
  if (type == "no_slip") condition.wall_values = read_no_slip(reader, fields, setup);
  const bool has_density = std::ranges::count(form.keys, "density") > 0;
  if (!has_density && !fields.contains("pressure")) return condition;

  const std::string example = example_of(type, dimension);
  condition.state.resize(dimension + 1);
  condition.has_temperature = fields.contains("temperature");
  if (condition.has_temperature && fields.contains("density"))
    fields.at("temperature").reject("it takes the place of the density; remove one of the two");
  if (has_density) {
    condition.state[0] = reader.expression(
        require(condition.has_temperature ? "temperature" : "density", example), boundary_context);
  }
  if (form.type == Type::reservoir &&
      !std::ranges::all_of(setup.gases, &GasSettings::is_stiffened)) {
    fail(ErrorKind::bad_input,
         "{}: a reservoir needs ideal or stiffened gases, whose expansion is known in closed form. "
         "With gas.pressure or jwl, use the type inflow or far_field",
         origin);
  }
  for (int axis = 0; axis < dimension && fields.contains(form.vector_key); ++axis) {
    condition.state[1 + axis] =
        reader.expression(fields.at(form.vector_key).components(dimension)[axis], boundary_context);
  }
  condition.state.push_back(reader.expression(require("pressure", example), boundary_context));
  read_carried(reader, fields, boundary_context, setup.composition, condition.state);
  return condition;
}

std::vector<BoundaryCondition> read_side(Reader& reader, const std::string& name,
                                         const Case& setup) {
  const auto setting = reader.find({"boundary", name});
  if (!setting) return {};
  std::vector<BoundaryCondition> conditions;
  for (const Setting& item : setting->items())
    conditions.push_back(read_condition(reader, item, setup));
  if (conditions.empty()) setting->reject(R"(the list is empty; give it an entry, such as "wall")");
  return conditions;
}

void read_solid_wall(Reader& reader, Case& result) {
  const auto setting = reader.find({"boundary", "solid"});
  if (!setting) return;
  if (!result.solid) setting->reject("the mesh has no solid; set mesh.solid, or remove this key");
  const std::vector<BoundaryCondition> conditions = read_side(reader, "solid", result);
  if (conditions.size() > 1 || conditions[0].type != Type::wall || conditions[0].where) {
    setting->reject(R"(all solids take one condition, "wall" or "no_slip", without a 'where')");
  }
  result.sides[Integral::solid] = conditions;
}

void read_axis(Reader& reader, int axis, Case& result) {
  Box& box = result.box;
  const auto both = read_side(reader, {"xyz"[axis]}, result);
  const std::span sides = std::span(result.sides).subspan(2 * axis, 2);
  for (const int side : {0, 1}) sides[side] = read_side(reader, side_name(2 * axis + side), result);

  for (const int side : {0, 1}) {
    if (!lies_on_axis(result, 2 * axis + side)) continue;
    for (const BoundaryCondition& condition : sides[side]) {
      if (condition.type == Type::wall && !condition.is_no_slip()) continue;
      fail(ErrorKind::bad_input,
           "{}: under mesh.symmetry the side at x = 0 is a wall; remove this key, or {}",
           condition.origin,
           result.map ? "move the side off the axis" : "start mesh.origin above 0");
    }
    sides[side] = {{.origin = result.where("mesh.symmetry")}};
  }
  for (auto& side : sides) {
    if (side.empty()) side = both;
  }
  box.periodic[axis] = sides[0].empty() && sides[1].empty() && (axis > 0 || box.radial_power == 0);
  if (box.periodic[axis]) return;

  const auto& given = sides[sides[0].empty() ? 1 : 0];
  const std::string origin = given.empty() ? result.where("mesh.symmetry") : given.front().origin;
  if (axis >= box.dimension) {
    fail(ErrorKind::bad_input, "{}: mesh.cells makes the case {}D, so it has no such side", origin,
         box.dimension);
  }
  for (const int side : {0, 1}) {
    if (!sides[side].empty()) continue;
    const bool may_touch_axis = result.map && result.map->radial_power > 0;
    fail(
        ErrorKind::bad_input,
        R"({0}: {1} is not periodic, so its side {2} needs a condition too; under [boundary], add a line such as: {2} = "{3}")",
        origin, "xyz"[axis], side_name(2 * axis + side), may_touch_axis ? "wall" : "outflow");
  }
}

}  // namespace

bool read_geometry(Reader& reader, const Box* original, Case& result) {
  read_symmetry(reader, result);
  // Under a map the box's size depends on the counts of cells.
  Box resized;
  if (original != nullptr && result.map) {
    resized = *original;
    resized.size = result.box.size;
    original = &resized;
  }
  if (result.box.radial_power > 0 && result.refine.levels > 0 && result.degree == 1) {
    fail(ErrorKind::bad_input,
         "{}: at degree 1, cells of two levels would not conserve mass under mesh.symmetry; raise "
         "mesh.degree",
         result.where("refine.levels"));
  }
  read_solid(reader, original, result);
  for (int axis = 0; axis < 3; ++axis) read_axis(reader, axis, result);
  read_solid_wall(reader, result);
  for (int face = 0; original != nullptr && face < std::ssize(result.sides); ++face) {
    for (BoundaryCondition& condition : result.sides[face]) {
      if (condition.where) condition.where = by_whole_cells(*original, *condition.where, face / 2);
    }
  }
  return result.box.has_boundary() || result.solid || result.map;
}

}  // namespace igrad
