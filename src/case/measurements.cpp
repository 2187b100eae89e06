#include "case/measurements.hpp"

#include <set>

#include "base/error.hpp"
#include "case/boundary_map.hpp"
#include "expression/graph.hpp"
#include "expression/suggestion.hpp"
#include "expression/tokens.hpp"

namespace igrad {
namespace {

constexpr Context objective_context = {
    .integrals = true,
    .reason =
        "the objective's value combines integrals and parameters only; move this to an "
        "integrand in [objective.terminal] or [objective.running]"};

Point read_coordinates(Reader& reader, const std::vector<Setting>& settings) {
  Point point = {};
  for (std::size_t axis = 0; axis < settings.size(); ++axis)
    point[axis] = reader.number(settings[axis]);
  return point;
}

/// A point of Case::box, from a table of xi, eta and zeta.
Point read_box_point(Reader& reader, const Setting& setting, const Case& setup) {
  const Box& box = setup.box;
  std::vector<std::string> names = {"xi", "eta", "zeta"};
  names.resize(box.dimension);
  const auto fields = setting.fields_among(names, "a point of the box");
  std::vector<Setting> coordinates;
  for (const std::string& name : names) {
    if (!fields.contains(name)) setting.reject("the point lacks " + name + "; add it");
    coordinates.push_back(fields.at(name));
  }
  Point point = read_coordinates(reader, coordinates);
  for (int axis = 0; setup.map && axis < box.dimension; ++axis)
    point[axis] = (point[axis] - setup.map->origin[axis]) / setup.map->size[axis] * box.size[axis];
  if (cells_around(box, point, 0).empty())
    setting.reject("the point lies outside the box or in a solid; choose a point in the gas");
  return point;
}

void read_point(Reader& reader, const Setting& setting, const Case& setup, Integral& integral) {
  const Box& box = setup.box;
  integral.origin = setting.origin();
  if (setting.is_table()) {
    integral.at = read_box_point(reader, setting, setup);
    return;
  }
  integral.at = read_coordinates(reader, setting.components(box.dimension));
  // Under a map, only the mesh tells whether a position is in the gas.
  integral.is_fixed_in_space = setup.map.has_value();
  if (!setup.map && cells_around(box, *integral.at, 0).empty())
    setting.reject(describe(*integral.at, box.dimension) +
                   " lies outside the box or in a solid; choose a point in the gas");
}

/// The keys `at` and `width` of a table, where it has them.
void read_place(Reader& reader, const Setting::Fields& fields, const Case& setup,
                Integral& integral) {
  if (fields.contains("at")) read_point(reader, fields.at("at"), setup, integral);
  if (!fields.contains("width")) return;
  const Setting& width = fields.at("width");
  if (!integral.at) width.reject("a width belongs to a point; add at, or remove it");
  integral.width = reader.number(width, not_negative);
  if (!setup.map) require_width_within(setup.box, width, integral.width);
}

Integral read_integral(Reader& reader, const Entry& entry, const Case& setup) {
  const Setting setting(entry);
  const auto fields = setting.fields_among({"value", "at", "width", "on"}, "a measurement");
  if (!fields.contains("value") || (fields.contains("at") && fields.contains("on"))) {
    setting.reject(
        R"(expected a value with either at or on, such as { value = "p", on = "x_high" })");
  }
  Integral integral{entry.path.back(), {}};
  read_place(reader, fields, setup, integral);
  if (fields.contains("on")) integral.on = read_surface(fields.at("on"), setup.box);
  integral.integrand =
      reader.expression(fields.at("value"), {.space = true,
                                             .time = true,
                                             .state = true,
                                             .observations = setup.observed.path.has_value(),
                                             .surface = integral.on.has_value(),
                                             .slopes = true});
  return integral;
}

void read_objective(Reader& reader, Case& result) {
  const int first = static_cast<int>(result.parameter_names.size());
  int count = 0;
  const auto read_all = [&](const std::string& kind) {
    std::vector<Integral> integrals;
    for (const Entry* entry : reader.entries({"objective", kind}))
      integrals.push_back(read_integral(reader, *entry, result));
    count += static_cast<int>(integrals.size());
    return integrals;
  };
  ObjectiveSettings objective{read_all("terminal"), read_all("running"), read_all("peak"), {}};
  if (const auto setting = reader.find({"objective", "value"})) {
    objective.value = reader.expression(*setting, objective_context);
  } else if (count > 0) {
    Graph graph;
    int sum = graph.leaf(Opcode::parameter, first);
    for (int i = 1; i < count; ++i)
      sum = graph.apply(Opcode::add, {sum, graph.leaf(Opcode::parameter, first + i)});
    objective.value = graph.extract(sum);
  } else {
    return;
  }
  result.objective = std::move(objective);
}

void read_constraint(Reader& reader, const Entry& entry, Case& result) {
  const Setting setting(entry);
  const auto fields = setting.fields_among({"value", "min", "max"}, "a constraint");
  if (!fields.contains("value") || fields.size() < 2)
    setting.reject(
        R"(expected a value with min, max or both, such as { value = "mass", max = 2 })");
  if (!is_name(entry.path.back()))
    setting.reject(
        "a constraint's name has ASCII letters, digits and '_', and begins with a letter");
  Constraint constraint{
      {entry.path.back(), entry.key(), reader.expression(fields.at("value"), objective_context)}};
  if (constraint.output.value.constant())
    setting.reject("its value is a constant; make it depend on integrals or parameters");
  if (fields.contains("min")) constraint.min = reader.limit(fields.at("min"));
  if (fields.contains("max")) constraint.max = reader.limit(fields.at("max"));
  if (!(constraint.max - constraint.min >= 0))
    setting.reject(
        fmt::format("no value lies between min, {}, and max, {}", constraint.min, constraint.max));
  result.optimize.constraints.push_back(std::move(constraint));
}

void read_constraints(Reader& reader, Case& result) {
  const auto first_integral = std::ssize(result.parameter_names);
  bool uses_integrals = false;
  for (const Entry* entry : reader.entries({"optimize", "constraints"})) {
    read_constraint(reader, *entry, result);
    uses_integrals |=
        result.optimize.constraints.back().output.value.parameters().back() >= first_integral;
  }
  if (!uses_integrals || reader.find({"objective", "value"}) ||
      result.objective->value.parameters().size() < 2)
    return;
  result.warnings.push_back(result.file_name +
                            ": without objective.value the objective is the sum of all integrals, "
                            "those of the constraints too. Set it");
}

/// The columns of a gauge without a value: the density, velocity and pressure at its point.
std::vector<Integral> read_state_gauge(Reader& reader, const Entry& entry, const Case& setup) {
  const Box& box = setup.box;
  const Setting setting(entry);
  const auto fields = setting.fields_among({"at", "width", "value", "on"}, "a gauge");
  if (!fields.contains("at") || fields.contains("on") || (setting.text() && box.dimension > 1)) {
    setting.reject(R"(expected a point, or a table such as { at = [0.5, 0.5], width = "2*h" } or )"
                   R"({ value = "traction*nx", on = "solid" })");
  }
  Integral column;
  read_place(reader, fields, setup, column);
  std::vector<Integral> columns;
  const auto add = [&](const std::string& quantity, int variable) {
    Graph graph;
    column.name = entry.path.back() + "_" + quantity;
    column.integrand = graph.extract(graph.leaf(Opcode::variable, variable));
    columns.push_back(column);
  };
  add("density", static_cast<int>(Variable::rho));
  for (int axis = 0; axis < box.dimension; ++axis)
    add(std::string("velocity_") + "xyz"[axis], static_cast<int>(Variable::u) + axis);
  add("pressure", static_cast<int>(Variable::p));
  for (int i = 0; i < setup.composition.count(); ++i)
    add(setup.composition.name_of(i), carried_variable(i));
  return columns;
}

void read_gauges(Reader& reader, Case& result) {
  std::set<std::string> names = {"time"};
  for (const Entry* entry : reader.entries({"gauges"})) {
    const Setting setting(*entry);
    if (!is_name(entry->path.back()))
      setting.reject("a gauge's name has ASCII letters, digits and '_', and begins with a letter");
    const std::vector<Integral> columns = setting.fields("at").contains("value")
                                              ? std::vector{read_integral(reader, *entry, result)}
                                              : read_state_gauge(reader, *entry, result);
    for (const Integral& column : columns) {
      if (!names.insert(column.name).second) {
        setting.reject("gauges.csv has a column " + in_quotes(column.name) +
                       " already; choose another name");
      }
      result.gauges.push_back(column);
    }
  }
}

Output integral_named(const Case& setup, const std::string& name, const char* asker) {
  std::vector<std::string> names;
  const ObjectiveSettings objective = setup.objective.value_or(ObjectiveSettings());
  for (const auto& [kind, of_kind] : objective.kinds()) {
    for (const Integral& integral : *of_kind) {
      if (integral.name == name) {
        Graph graph;
        const auto index = static_cast<int>(setup.parameter_names.size() + names.size());
        return {name, "objective." + kind + "." + name,
                graph.extract(graph.leaf(Opcode::parameter, index))};
      }
      names.push_back(integral.name);
    }
  }
  fail(ErrorKind::bad_input, "{}: {} is not an integral of {}{}", asker, in_quotes(name),
       setup.file_name,
       suggestion(name, names,
                  "; add it to [objective.terminal], [objective.running] or [objective.peak]"));
}

}  // namespace

std::string surface_name(int surface) {
  return surface == Integral::solid ? "solid" : side_name(surface);
}

int read_surface(const Setting& setting, const Box& box) {
  std::vector<std::string> names = {"solid"};
  for (int face = 0; face < 2 * box.dimension; ++face) names.push_back(side_name(face));
  const int face =
      static_cast<int>(std::ranges::find(names, setting.choice(names)) - names.begin()) - 1;
  if (face < 0 && !box.solid)
    setting.reject("the mesh has no solid; set mesh.solid, or name a side");
  if (face >= 0 && box.periodic[face / 2])
    setting.reject("that side is periodic; give it a condition under [boundary]");
  return face < 0 ? Integral::solid : face;
}

void require_width_within(const Box& box, const Setting& setting, double width) {
  if (width <= box.longest_edge()) return;
  setting.reject(fmt::format(
      R"(a width of {} exceeds the box; it is a length, such as "2*h", not a number of cells)",
      width));
}

void read_measurements(Reader& reader, Case& result) {
  read_objective(reader, result);
  read_gauges(reader, result);
  read_constraints(reader, result);
}

void select_outputs(Case& setup, const std::vector<std::string>& integrals) {
  for (const std::string& name : integrals) {
    Output output = integral_named(setup, name, "--of");
    setup.objective->outputs.push_back(std::move(output));
  }
}

void reweigh_objective(Case& setup, double own_weight,
                       const std::map<std::string, double>& weights) {
  Graph graph;
  int sum = graph.constant(0);
  const auto add = [&](double weight, const Expression& term) {
    if (weight == 0) return;
    const int product = graph.apply(Opcode::multiply, {graph.constant(weight), graph.insert(term)});
    sum = graph.apply(Opcode::add, {sum, product});
  };
  add(own_weight, setup.objective->value);
  for (const auto& [name, weight] : weights)
    add(weight, integral_named(setup, name, "weights").value);
  setup.objective->value = graph.extract(sum);
}

}  // namespace igrad
