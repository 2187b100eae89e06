#include "case/sections.hpp"

#include <fmt/format.h>

#include "case/gas/gas_keys.hpp"
#include "case/gas/state_expressions.hpp"
#include "case/measurements.hpp"
#include "expression/symbol.hpp"

namespace igrad {
namespace {

constexpr Context initial_context = {
    .space = true,
    .reason = "the initial state depends on position only; to share a formula, use [definitions]"};
constexpr Context forcing_context = {.space = true,
                                     .time = true,
                                     .state = true,
                                     .reason = "only integrands see the observed fields"};

/// Appends one expression per direction; zeros if the key is absent.
void read_vector(Reader& reader, const std::optional<Setting>& setting, const Context& context,
                 int dimension, std::vector<Expression>& expressions) {
  for (int axis = 0; axis < dimension; ++axis) {
    expressions.push_back(setting ? reader.expression(setting->components(dimension)[axis], context)
                                  : 0.0);
  }
}

void read_external(Reader& reader, const KeyPath& key, ExternalFields& fields, Case& result) {
  if (const auto setting = reader.find(key)) {
    fields.path = setting->path();
    result.data_files.push_back(setting->path());
  }
  const auto axes = reader.find({key.front(), "axes"});
  if (!axes) return;
  if (!fields.path)
    axes->reject(fmt::format("it belongs to {}; set that, or remove it", dotted(key)));
  std::string order = std::string("xyz").substr(0, result.box.dimension);
  std::vector<std::string> orders = {order};
  while (std::ranges::next_permutation(order).found) orders.push_back(order);
  for (const char letter : axes->choice(orders)) fields.axes.push_back(letter - 'x');
}

void read_smoothing(Reader& reader, Case& result) {
  const auto setting = reader.find({"initial", "smoothing"});
  if (!setting) return;
  result.smoothing = reader.constant(*setting, not_negative);
  require_width_within(result.box, *setting, result.smoothing.value(result.parameter_values));
}

void read_remap(Reader& reader, Case& result) {
  const auto centre = reader.find({"initial", "centre"});
  const auto axis = reader.find({"initial", "axis"});
  if (axis && !centre) axis->reject("it belongs to initial.centre; set that, or remove it");
  if (!centre) return;
  const int dimension = result.box.dimension;
  if (!result.initial_fields.path)
    centre->reject("it places a symmetric result that initial.file names; set that, or remove it");
  RemapSettings remap{.axis = dimension - 1};
  for (int i = 0; i < dimension; ++i)
    remap.centre[i] = reader.number(centre->components(dimension)[i]);
  if (result.radial_power() > 0 && remap.centre[0] != 0)
    centre->reject("under mesh.symmetry the centre lies on the axis, so its first entry must be 0");
  if (axis && dimension < 3) axis->reject("only a case in 3D can choose the axis; remove this key");
  if (axis) remap.axis = axis->choice({"x", "y", "z"}).front() - 'x';
  for (const auto& [name, setting] : reader.fields_of("initial")) {
    if (name == "density" || name == "temperature" || name == "velocity" || name == "pressure" ||
        name == "gases")
      remap.has_surroundings = true;
  }
  // The map places the nodes in the remapped flow, which has no derivative by their positions.
  for (const Expression& position :
       result.map ? result.map->positions : std::vector<Expression>()) {
    for (const int parameter : position.parameters())
      result.fixed_uses.push_back({parameter, "initial.centre"});
  }
  result.remap = remap;
}

void read_initial(Reader& reader, Case& result) {
  read_external(reader, {"initial", "file"}, result.initial_fields, result);
  read_remap(reader, result);
  const bool needs_all =
      !result.initial_fields.path || (result.remap && result.remap->has_surroundings);
  const auto read_above = [&](const std::string& name, double bound) {
    // Whether the file makes up for an absent key shows when it is opened.
    if (!needs_all && !reader.find({"initial", name})) {
      result.initial.emplace_back();
      return;
    }
    const Setting setting = reader.require({"initial", name}, "1");
    // A value that varies is checked at the nodes, once there is a mesh.
    const Expression value = reader.expression(setting, initial_context);
    result.initial.push_back(value.uses_position() ? value
                                                   : reader.constant(setting, {.above = bound}));
  };
  const auto temperature = reader.find({"initial", "temperature"});
  if (temperature && reader.find({"initial", "density"}))
    temperature->reject("it takes the place of initial.density; remove one of the two");
  result.has_initial_temperature = temperature.has_value();
  read_above(temperature ? "temperature" : "density", 0);
  read_vector(reader, reader.find({"initial", "velocity"}), initial_context, result.box.dimension,
              result.initial);
  read_above("pressure", result.has_uniform_gas()
                             ? 0 - result.gases.front().p_inf.value(result.parameter_values)
                             : Range().above);
  read_carried(reader, reader.fields_of("initial"), initial_context, result.composition,
               result.initial);
}

void read_forcing(Reader& reader, Case& result) {
  if (reader.entries({"forcing"}).empty()) return;
  const auto read_scalar = [&](const std::optional<Setting>& setting) {
    result.forcing.push_back(setting ? reader.expression(*setting, forcing_context) : 0.0);
  };
  read_scalar(reader.find({"forcing", "mass"}));
  read_vector(reader, reader.find({"forcing", "momentum"}), forcing_context, result.box.dimension,
              result.forcing);
  read_scalar(reader.find({"forcing", "energy"}));
  const Composition& composition = result.composition;
  read_carried(reader, reader.fields_of("forcing"), forcing_context, composition, result.forcing);
  if (result.forcing.front().constant() == 0.0) return;
  // Mass is added or taken in the proportions of the gases that are there.
  for (int gas = 0; gas < composition.gas_count(); ++gas) {
    Graph graph;
    const auto symbol = [&](const Expression& value) {
      return Symbol{&graph, graph.insert(value)};
    };
    const int own = composition.partial_density(gas);
    const Expression source =
        (symbol(result.forcing.front().at_nodes()) * symbol(carried_in_expressions(own)) /
         symbol(state_of_variables(result).front()))
            .expression();
    result.forcing[result.first_carried() + own] =
        result.map ? source.through(result.map->positions) : source;
  }
}

}  // namespace

void read_problem(Reader& reader, Case& result) {
  read_initial(reader, result);
  read_smoothing(reader, result);
  read_forcing(reader, result);
  read_external(reader, {"data", "observed"}, result.observed, result);
  read_measurements(reader, result);
}

}  // namespace igrad
