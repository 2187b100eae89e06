#include "case/keys.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "base/error.hpp"
#include "expression/suggestion.hpp"

namespace igrad {
namespace {

struct TableKeys {
  std::string table;
  std::vector<std::string> names;
};

/// Stands for the keys of a table in which the user chooses the names.
constexpr const char* any_name = "NAME";

/// Every key of a case file. To add one, list it here and read it in a function of sections.hpp.
const std::vector<TableKeys> all_keys = {
    {"parameters", {any_name}},
    {"definitions", {any_name}},
    {"mesh", {"cells", "size", "origin", "degree", "solid", "symmetry", "map", "area"}},
    {"boundary", {"x", "y", "z", "x_low", "x_high", "y_low", "y_high", "z_low", "z_high", "solid"}},
    {"gas", {"gamma", "p_inf", "R", "jwl", "pressure", "cold_energy", "viscosity", "prandtl"}},
    {"gases", {any_name}},
    {"igr", {"scheme", "revision", "alpha", "filter", "derivatives"}},
    {"elliptic", {"tolerance"}},
    {"time", {"end", "steps", "cfl", "scheme", "start"}},
    {"steady", {"tolerance", "iterations"}},
    {"initial",
     {"density", "temperature", "velocity", "pressure", "gases", "tracers", "smoothing", "file",
      "axes", "centre", "axis"}},
    {"forcing", {"mass", "momentum", "energy", "tracers"}},
    {"objective", {"value"}},
    {"objective.terminal", {any_name}},
    {"objective.running", {any_name}},
    {"objective.peak", {any_name}},
    {"gauges", {any_name}},
    {"data", {"observed", "axes"}},
    {"data.series", {any_name}},
    {"checkpoint", {"memory", "slots", "disk", "directory"}},
    {"restart", {"every"}},
    {"output", {"every", "interval", "fields", "surfaces"}},
    {"output.derived", {any_name}},
    {"output.highest", {any_name}},
    {"output.integrated", {any_name}},
    {"catalyst", {"scripts", "every"}},
    {"refine", {"levels", "where", "every", "threshold"}},
    {"optimize", {"sense", "field", "length", "tolerance", "iterations"}},
    {"optimize.bounds", {any_name}},
    {"optimize.constraints", {any_name}},
};

std::string table_of(const Entry& entry) {
  return dotted({entry.path.begin(), entry.path.end() - 1});
}

/// Empty if there is no such table.
std::vector<std::string> keys_in(const std::string& table) {
  const auto found = std::ranges::find(all_keys, table, &TableKeys::table);
  return found != all_keys.end() ? found->names : std::vector<std::string>();
}

bool is_table(const std::string& name) { return !keys_in(name).empty(); }

/// What to write instead of an unknown key.
std::string remedy(const Entry& entry, const Document& document) {
  const std::string table = table_of(entry);
  const std::string& name = entry.path.back();
  const auto instead = [](const std::string& key) {
    return "; did you mean " + in_quotes(key) + "?";
  };
  const std::vector<std::string> siblings = keys_in(table);
  std::vector<std::string> all;
  for (const auto& [owner, keys] : all_keys) {
    if (entry.value.kind == Value::Kind::table) all.push_back(owner);
    for (const std::string& key : keys) {
      all.push_back(owner + "." + (key == any_name ? name : key));
      if (key == name && !is_table(name)) return instead(all.back());
    }
  }
  for (const Entry& other : document) {
    if (other.path == KeyPath{"parameters", name}) return instead(other.key());
  }
  if (is_table(entry.key())) return fmt::format("; [{}] is a table of keys", entry.key());
  if (table == "objective" && suggestion(name, siblings).empty()) {
    return "; integrands go in [objective.terminal] or [objective.running]";
  }
  if (siblings.empty()) return suggestion(entry.key(), all, "; docs/case-file.md lists the keys");
  return suggestion(name, siblings, fmt::format("; [{}] has {}", table, fmt::join(siblings, ", ")));
}

/// Where a key of this depth takes a table (see takes_table()), joins the entries of that table
/// into one value.
void gather_tables(Document& document, std::size_t depth) {
  Document gathered;
  for (Entry& entry : document) {
    const KeyPath table(entry.path.begin(), entry.path.end() - 1);
    if (table.size() != depth || !takes_table(table)) {
      gathered.push_back(std::move(entry));
      continue;
    }
    auto whole = std::ranges::find(gathered, table, &Entry::path);
    if (whole == gathered.end())
      whole =
          gathered.insert(whole, {table, {.kind = Value::Kind::table, .place = entry.value.place}});
    whole->value.names.push_back(entry.path.back());
    whole->value.items.push_back(std::move(entry.value));
  }
  document = std::move(gathered);
}

}  // namespace

void check_keys(Document& document) {
  std::erase_if(document, [](const Entry& entry) {
    return entry.value.kind == Value::Kind::table && is_table(entry.key());
  });
  for (const std::size_t depth : {4, 3, 2}) gather_tables(document, depth);
  for (const Entry& entry : document) {
    const auto fits = [&](const auto& key) { return key == any_name || key == entry.path.back(); };
    if (std::ranges::none_of(keys_in(table_of(entry)), fits)) {
      fail(ErrorKind::bad_input, "{}: unknown key{}", entry.origin(), remedy(entry, document));
    }
  }
}

}  // namespace igrad
