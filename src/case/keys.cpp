#include "case/keys.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>

#include "base/error.hpp"
#include "expression/suggestion.hpp"

namespace igrad {
namespace {

struct Key {
  std::string_view table;
  std::string_view name;  ///< `any_name` where the user chooses it.
};

constexpr std::string_view any_name = "NAME";

/// Every key of a case file. To add one, list it here and read it in load.cpp,
/// geometry.cpp, problem.cpp, measurements.cpp or job_settings.cpp.
constexpr auto keys = std::to_array<Key>({
    {"parameters", any_name},
    {"definitions", any_name},
    {"mesh", "cells"},
    {"mesh", "size"},
    {"mesh", "origin"},
    {"mesh", "degree"},
    {"mesh", "solid"},
    {"mesh", "symmetry"},
    {"boundary", "x"},
    {"boundary", "y"},
    {"boundary", "z"},
    {"boundary", "x_low"},
    {"boundary", "x_high"},
    {"boundary", "y_low"},
    {"boundary", "y_high"},
    {"boundary", "z_low"},
    {"boundary", "z_high"},
    {"gas", "gamma"},
    {"gas", "p_inf"},
    {"igr", "scheme"},
    {"igr", "revision"},
    {"igr", "alpha"},
    {"igr", "filter"},
    {"igr", "derivatives"},
    {"elliptic", "tolerance"},
    {"time", "end"},
    {"time", "steps"},
    {"time", "cfl"},
    {"time", "scheme"},
    {"initial", "density"},
    {"initial", "velocity"},
    {"initial", "pressure"},
    {"initial", "smoothing"},
    {"initial", "file"},
    {"initial", "axes"},
    {"forcing", "mass"},
    {"forcing", "momentum"},
    {"forcing", "energy"},
    {"objective", "value"},
    {"objective.terminal", any_name},
    {"objective.running", any_name},
    {"objective.peak", any_name},
    {"gauges", any_name},
    {"data", "observed"},
    {"data", "axes"},
    {"data.series", any_name},
    {"checkpoint", "memory"},
    {"checkpoint", "slots"},
    {"checkpoint", "disk"},
    {"checkpoint", "directory"},
    {"restart", "every"},
    {"output", "every"},
    {"output", "interval"},
    {"output", "fields"},
    {"catalyst", "scripts"},
    {"catalyst", "every"},
    {"refine", "levels"},
    {"refine", "where"},
    {"refine", "every"},
    {"refine", "threshold"},
    {"optimize", "sense"},
    {"optimize", "field"},
    {"optimize", "length"},
    {"optimize", "tolerance"},
    {"optimize", "iterations"},
    {"optimize.bounds", any_name},
    {"optimize.constraints", any_name},
});

std::string table_of(const Entry& entry) {
  return dotted({entry.path.begin(), entry.path.end() - 1});
}

bool is_table(const std::string& name) {
  return std::any_of(keys.begin(), keys.end(), [&](const Key& key) { return key.table == name; });
}

/// What to write instead of an unknown key.
std::string remedy(const Entry& entry, const Document& document) {
  const std::string table = table_of(entry);
  const std::string& name = entry.path.back();
  const auto instead = [](const std::string& key) {
    return "; did you mean " + in_quotes(key) + "?";
  };
  std::vector<std::string> siblings;
  std::vector<std::string> all;
  for (const Key& key : keys) {
    if (key.table == table) siblings.emplace_back(key.name);
    if (key.name == name && !is_table(name)) return instead(fmt::format("{}.{}", key.table, name));
    if (entry.value.kind == Value::Kind::table) all.emplace_back(key.table);
    all.push_back(fmt::format("{}.{}", key.table, key.name == any_name ? name : key.name));
  }
  for (const Entry& other : document) {
    if (other.path == KeyPath{"parameters", name}) return instead(other.key());
  }
  if (is_table(entry.key())) return fmt::format("; [{}] is a table of keys", entry.key());
  if (table == "objective" && suggestion(name, siblings).empty()) {
    return "; integrands go in [objective.terminal] or [objective.running]";
  }
  if (siblings.empty()) {
    const std::string nearest = suggestion(entry.key(), all);
    return nearest.empty() ? "; docs/case-file.md lists the keys" : nearest;
  }
  const std::string nearest = suggestion(name, siblings);
  return nearest.empty() ? fmt::format("; [{}] has {}", table, fmt::join(siblings, ", ")) : nearest;
}

/// Where a key takes a table (see takes_table()), joins the entries of that table into one value.
void gather_tables(Document& document) {
  Document gathered;
  for (Entry& entry : document) {
    const KeyPath table(entry.path.begin(), entry.path.end() - 1);
    if (!takes_table(table)) {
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
  gather_tables(document);
  for (const Entry& entry : document) {
    const std::string table = table_of(entry);
    const auto* key = std::find_if(keys.begin(), keys.end(), [&](const Key& known) {
      return known.table == table && (known.name == any_name || known.name == entry.path.back());
    });
    if (key == keys.end()) {
      fail(ErrorKind::bad_input, "{}: unknown key{}", entry.origin(), remedy(entry, document));
    }
  }
}

}  // namespace igrad
