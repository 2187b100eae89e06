#include "case/gas/gas_keys.hpp"

#include <map>

#include "base/error.hpp"
#include "case/gas/state_expressions.hpp"
#include "expression/suggestion.hpp"
#include "expression/symbol.hpp"

namespace igrad {
namespace {

constexpr Context law_context = {.with_density = "e",
                                 .reason = "a gas law depends on rho, e and the parameters only"};

constexpr Context viscosity_context = {
    .with_density = "T", .reason = "the viscosity depends on T, rho and the parameters only"};

const std::vector<std::string> gas_keys = {"gamma",    "p_inf",       "R",         "jwl",
                                           "pressure", "cold_energy", "viscosity", "prandtl"};

/// The entries of a table such as `tracers = { dye = 1 }`.
Setting::Fields named_values(const Setting& table) {
  if (!table.is_table()) {
    table.reject(fmt::format("expected values by name, as in {}.NAME = 1",
                             table.key().substr(table.key().rfind('.') + 1)));
  }
  return table.fields("");
}

/// Each tracer's name, and where it is first given.
std::map<std::string, std::string> tracers_in(const Document& document) {
  std::map<std::string, std::string> origins;
  const auto add = [&](const Setting& table) {
    for (const auto& [name, value] : named_values(table)) origins.try_emplace(name, value.origin());
  };
  for (const Entry& entry : document) {
    if (entry.path.size() == 2 && entry.path[1] == "tracers" && takes_table(entry.path) &&
        (entry.path[0] == "initial" || entry.path[0] == "forcing"))
      add(Setting(entry));
    if (entry.path[0] != "boundary") continue;
    for (const Setting& condition : Setting(entry).items()) {
      const Setting::Fields fields = condition.fields("type");
      if (fields.contains("tracers")) add(fields.at("tracers"));
    }
  }
  return origins;
}

class GasReader {
 public:
  GasReader(Reader& reader, std::string key, Setting::Fields fields)
      : reader_(reader), fields_(std::move(fields)) {
    gas_.key = std::move(key);
  }

  /// A further gas takes its viscosity and Prandtl number from `first`, unless it has its own.
  GasSettings read(const GasSettings* first = nullptr) {
    for (const char* law : {"pressure", "jwl"}) {
      for (const char* other : {"jwl", "gamma", "p_inf"}) {
        if (!fields_.contains(law) || !fields_.contains(other) || law == std::string(other))
          continue;
        fields_.at(other).reject(
            fmt::format("{}.{} is the whole gas law; remove one of the two keys", gas_.key, law));
      }
    }
    if (fields_.contains("gamma")) gas_.gamma = constant(fields_.at("gamma"), {.above = 1});
    if (fields_.contains("p_inf")) gas_.p_inf = constant(fields_.at("p_inf"), not_negative);
    if (fields_.contains("R")) gas_.gas_constant = constant(fields_.at("R"), positive);
    if (fields_.contains("jwl")) read_jwl(fields_.at("jwl"));
    if (fields_.contains("pressure")) read_pressure(fields_.at("pressure"));
    if (fields_.contains("cold_energy")) read_cold_energy(fields_.at("cold_energy"));
    read_viscosity(first);
    return gas_;
  }

 private:
  Expression constant(const Setting& setting, const Range& range) {
    return gas_.inputs.emplace_back(setting.key(), reader_.constant(setting, range)).second;
  }
  Expression law(const Setting& setting, const Context& context = law_context) {
    return gas_.inputs.emplace_back(setting.key(), reader_.expression(setting, context)).second;
  }

  void read_jwl(const Setting& table) {
    const char* example =
        "{ A = 371.2e9, B = 3.231e9, R1 = 4.15, R2 = 0.95, omega = 0.3, density = 1630 }";
    if (!table.is_table()) table.reject(fmt::format("expected a table such as {}", example));
    const auto fields = table.fields_among({"A", "B", "R1", "R2", "omega", "density"}, "jwl");
    Graph graph;
    const auto value_of = [&](const std::string& name, const Range& range) {
      if (!fields.contains(name))
        table.reject(fmt::format("{} is missing; write a table such as {}", name, example));
      return Symbol{&graph, graph.insert(constant(fields.at(name), range))};
    };
    const Symbol density = value_of("density", positive);
    for (const auto& [amplitude, rate] : {std::pair("A", "R1"), {"B", "R2"}}) {
      gas_.cold_terms.push_back({value_of(amplitude, {}).expression(),
                                 (value_of(rate, positive) * density).expression()});
    }
    gas_.gamma = (1.0 + value_of("omega", positive)).expression();
  }

  void read_pressure(const Setting& setting) {
    gas_.pressure = law(setting);
    if (gas_.pressure->uses(GasSettings::energy_variable)) return;
    setting.reject(
        "it does not use the specific internal energy e, so a pressure would not fix the gas's "
        "energy. Add a term in e, and give any parameter or definition called e another name");
  }

  void read_cold_energy(const Setting& setting) {
    if (!gas_.pressure)
      setting.reject(fmt::format("it belongs to {}.pressure; set that, or remove it", gas_.key));
    gas_.cold_energy = law(setting);
    if (gas_.cold_energy.uses(GasSettings::energy_variable))
      setting.reject("it is the least e at each rho, so it cannot use e");
  }

  void read_viscosity(const GasSettings* first) {
    if (first != nullptr) {
      gas_.viscosity = first->viscosity;
      gas_.prandtl = first->prandtl;
    }
    if (fields_.contains("viscosity")) {
      const Setting& setting = fields_.at("viscosity");
      if (first != nullptr && !first->viscosity)
        setting.reject("the gas of [gas] needs a viscosity too; set gas.viscosity");
      gas_.viscosity = law(setting, viscosity_context);
      if (!gas_.viscosity->uses_state()) reader_.constant(setting, not_negative);
    }
    if (!fields_.contains("prandtl")) return;
    if (!gas_.viscosity)
      fields_.at("prandtl").reject(
          "it gives the conduction of heat from the viscosity; set gas.viscosity, or remove it");
    gas_.prandtl = constant(fields_.at("prandtl"), positive);
  }

  Reader& reader_;
  Setting::Fields fields_;
  GasSettings gas_;
};

void refuse_expression_in_mixture(const Setting::Fields& fields) {
  if (!fields.contains("pressure")) return;
  fields.at("pressure")
      .reject(
          "a gas law that is an expression cannot be mixed with other gases. Use gamma, p_inf or "
          "jwl, or remove [gases]");
}

}  // namespace

Composition composition_in(const Document& document, Names& names) {
  std::map<std::string, std::string> gases;
  for (const Entry& entry : document) {
    if (entry.path.size() == 2 && entry.path[0] == "gases") gases[entry.path[1]] = entry.origin();
  }
  Composition composition;
  const auto add = [&](const std::string& name, const std::string& origin) {
    names.add_quantity(name, origin);
    if (composition.count() <= most_carried) return;
    fail(ErrorKind::bad_input,
         "{}: a flow carries at most {} components, of which each of [gases] takes two and each "
         "tracer one; remove some",
         origin, most_carried);
  };
  for (const auto& [name, origin] : gases) {
    composition.gases.push_back(name);
    add(name, origin);
    add(name + "_density", origin);
  }
  for (const auto& [name, origin] : tracers_in(document)) {
    composition.tracers.push_back(name);
    add(name, origin);
  }
  return composition;
}

void read_gases(Reader& reader, Case& result) {
  const Composition& composition = result.composition;
  Graph graph;
  for (const char* name : {"e", "T"}) {
    reader.set_quantity(
        name, graph.extract(
                  graph.leaf(Opcode::variable, static_cast<int>(GasSettings::energy_variable))));
  }
  const Setting::Fields first = reader.fields_of("gas");
  if (!composition.gases.empty()) refuse_expression_in_mixture(first);
  result.gases = {GasReader(reader, "gas", first).read()};
  for (const std::string& name : composition.gases) {
    const Setting table = *reader.find({"gases", name});
    if (!table.is_table())
      table.reject("expected a table of the keys of [gas], such as { gamma = 1.4 }");
    const Setting::Fields fields = table.fields_among(gas_keys, "a gas");
    refuse_expression_in_mixture(fields);
    result.gases.push_back(GasReader(reader, table.key(), fields).read(result.gases.data()));
  }
  reader.set_quantity("mach", mach_number_in(result));
  reader.set_quantity("T", temperature_in(result));
  reader.set_quantity("e", specific_energy_in(result));
  for (int i = 0; i < composition.count(); ++i)
    reader.set_quantity(composition.name_of(i), carried_in_expressions(i));
}

void read_carried(Reader& reader, const Setting::Fields& keys, const Context& context,
                  const Composition& composition, std::vector<Expression>& state) {
  const std::size_t first = state.size();
  state.resize(first + composition.count());
  for (const char* table : {"gases", "tracers"}) {
    if (!keys.contains(table)) continue;
    for (const auto& [name, setting] : named_values(keys.at(table))) {
      if (table == std::string("gases") && std::ranges::count(composition.gases, name) == 0) {
        setting.reject(fmt::format(
            "there is no gas {}{}", in_quotes(name),
            suggestion(name, composition.gases, fmt::format("; add a table [gases.{}]", name))));
      }
      state[first + composition.find(name)] = reader.expression(setting, context);
    }
  }
}

std::optional<std::string> gas_constant_warning(const Case& setup) {
  bool gives_temperature = setup.has_initial_temperature;
  for (const auto& side : setup.sides)
    gives_temperature |= std::ranges::any_of(side, &BoundaryCondition::has_temperature);
  const auto has_constant = [](const GasSettings& gas) { return gas.gas_constant.has_value(); };
  const auto lacking = std::ranges::find_if_not(setup.gases, has_constant);
  if (setup.is_viscous() && setup.gases.size() > 1 && lacking != setup.gases.end()) {
    return fmt::format(
        "{}: heat flows between the gases according to their temperatures, but [{}] has no R, so "
        "its temperature follows from R = 1. Set {}.R",
        setup.file_name, lacking->key, lacking->key);
  }
  if (!gives_temperature || lacking == setup.gases.end() ||
      std::ranges::none_of(setup.gases, has_constant))
    return std::nullopt;
  return fmt::format(
      "{}: the case gives a temperature, and an R for some gases but not for [{}], whose density "
      "therefore follows from R = 1. Set {}.R",
      setup.file_name, lacking->key, lacking->key);
}

std::string key_of_carried(const Composition& composition, int carried) {
  if (composition.is_tracer(carried)) return "tracers." + composition.name_of(carried);
  return "gases." + composition.gases[carried % composition.gas_count()];
}

std::string key_of_component(const Case& setup, const std::string& table,
                             const std::array<std::string, 3>& names, int component) {
  const int carried = component - setup.first_carried();
  return table + "." +
         (carried >= 0 ? key_of_carried(setup.composition, carried)
                       : names[component == 0 ? 0
                               : carried < -1 ? 1
                                              : 2]);
}

}  // namespace igrad
