#include "case/sections.hpp"

#include <fmt/format.h>

#include "base/error.hpp"
#include "case/gas/gas_keys.hpp"
#include "case/gas/state_expressions.hpp"
#include "case/measurements.hpp"
#include "expression/suggestion.hpp"
#include "expression/tokens.hpp"

namespace igrad {
namespace {

constexpr std::size_t longest_field_name = 100;

const std::vector<std::string> default_fields = {"density",  "velocity", "pressure",
                                                 "momentum", "energy",   "sigma"};

std::vector<std::string> built_in_fields() {
  std::vector<std::string> names = default_fields;
  names.insert(names.end(), {"mach", "temperature", "schlieren", "vorticity"});
  return names;
}

/// Whether field files, profiles or their readers give this name a meaning of their own.
bool is_reserved_in_output(const std::string& name) {
  std::vector<std::string> taken = {"time", "version", "primitive_density", "cell_index",
                                    "cell_level"};
  for (const char* axis : {"x", "y", "z"}) {
    for (const std::string prefix : {"", "velocity_", "momentum_", "vorticity_"})
      taken.push_back(prefix + axis);
  }
  return std::ranges::count(taken, name) > 0 || name.starts_with("vtk");
}

void read_field_selection(Reader& reader, Case& result) {
  OutputSettings& output = result.output;
  const auto selection = reader.find({"output", "fields"});
  if (!selection) {
    output.fields = default_fields;
    return;
  }
  for (const Setting& item : selection->items()) {
    const std::string name = item.text().value_or("");
    const auto defines_it = [&](const char* table) {
      return reader.find({"output", table, name}).has_value();
    };
    // The case's own fields are always written, so listing one is harmless.
    if (std::ranges::any_of(std::array{"derived", "highest", "integrated"}, defines_it) ||
        result.composition.find(name) >= 0)
      continue;
    if (!output.has_field(item.choice(built_in_fields()))) output.fields.push_back(name);
  }
  if (output.has_field("mach")) output.derived.push_back({"mach", mach_number_in(result)});
  if (output.has_field("temperature"))
    output.derived.push_back({"temperature", temperature_in(result)});
}

void require_free_field_name(const Setting& setting, const std::string& name,
                             const OutputSettings& output) {
  if (!is_name(name) || name.size() > longest_field_name) {
    setting.reject(fmt::format(
        "a field's name has up to {} ASCII letters, digits and '_', and begins with a letter",
        longest_field_name));
  }
  if (std::ranges::count(built_in_fields(), name) > 0) {
    setting.reject(in_quotes(name) +
                   " is a built-in field, which output.fields selects; choose another name");
  }
  if (is_reserved_in_output(name))
    setting.reject(in_quotes(name) + " has a meaning in field files already; choose another name");
  if (output.has_field(name))
    setting.reject("another field is called " + in_quotes(name) + " too; choose another name");
}

/// The gases and tracers are always written, since a file without them would start a wrong flow.
void add_carried_fields(Case& result) {
  const Composition& composition = result.composition;
  for (int i = 0; i < composition.count(); ++i) {
    const std::string name = composition.name_of(i);
    if (name.size() > longest_field_name || is_reserved_in_output(name) ||
        std::ranges::count(built_in_fields(), name) > 0) {
      fail(
          ErrorKind::bad_input,
          "{}: {} cannot name a field of the results, being taken or too long; choose another name",
          result.where(key_of_carried(composition, i)), in_quotes(name));
    }
    result.output.fields.push_back(name);
  }
}

void read_fields_of(Reader& reader, const char* table, Case& result,
                    std::vector<OutputField>& fields) {
  const Context context = {.space = true,
                           .time = true,
                           .state = true,
                           .observations = result.observed.path.has_value(),
                           .slopes = true};
  for (const Entry* entry : reader.entries({"output", table})) {
    const Setting setting(*entry);
    const std::string& name = entry->path.back();
    require_free_field_name(setting, name, result.output);
    fields.push_back({name, reader.expression(setting, context), setting.formula().text});
    result.output.fields.push_back(name);
  }
}

void read_surfaces(Reader& reader, Case& result) {
  const auto setting = reader.find({"output", "surfaces"});
  if (!setting) return;
  std::vector<int>& surfaces = result.output.surfaces;
  for (const Setting& item : setting->items()) {
    const int surface = read_surface(item, result.box);
    if (std::ranges::count(surfaces, surface) == 0) surfaces.push_back(surface);
  }
  if (result.map && !surfaces.empty()) result.map->is_differentiated = true;
}

}  // namespace

void read_output(Reader& reader, Case& result) {
  OutputSettings& output = result.output;
  reader.read_count({"output", "every"}, output.every);
  reader.read_number({"output", "interval"}, positive, output.interval);
  read_field_selection(reader, result);
  const bool writes_none = output.fields.empty();
  add_carried_fields(result);
  read_fields_of(reader, "derived", result, output.derived);
  read_fields_of(reader, "highest", result, output.highest);
  read_fields_of(reader, "integrated", result, output.integrated);
  if (writes_none && std::ssize(output.fields) == result.composition.count()) output.fields.clear();
  read_surfaces(reader, result);
}

}  // namespace igrad
