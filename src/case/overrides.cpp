#include "case/overrides.hpp"

#include <map>

#include "base/error.hpp"
#include "base/parameter_arrays.hpp"

namespace igrad {
namespace {

/// Some keys take either a value or a table (see takes_table()). An override of the whole key drops
/// the table. An override of one key inside the table turns a plain value into a table first.
void reshape_for(Document& document, const KeyPath& path) {
  if (takes_table(path))
    std::erase_if(document, [&](const Entry& entry) { return is_within(entry.path, path); });
  for (Entry& entry : document) {
    if (!takes_table(entry.path) || !is_within(path, entry.path)) continue;
    if (entry.value.kind == Value::Kind::list && path[0] != "gauges") {
      fail(ErrorKind::bad_input, "--set {}: {} is a list; set the whole of it", dotted(path),
           entry.key());
    }
    if (entry.value.kind == Value::Kind::table || path[0] == "gases" || path[0] == "gas" ||
        path[0] == "initial" || path[0] == "forcing") {
      entry.path = path;
    } else {
      entry.path.emplace_back(path[0] == "boundary" ? "type"
                              : path[0] == "data"   ? "file"
                              : path[0] == "gauges" ? "at"
                                                    : "value");
    }
  }
}

/// Drops the arguments from a definition's key, so that f(a) overrides f(x).
KeyPath without_arguments(KeyPath path) {
  if (path.size() == 2 && path[0] == "definitions")
    path[1] = path[1].substr(0, path[1].find_first_of("( "));
  return path;
}

void apply_override(Document& document, const Entry& replacement) {
  const KeyPath steps = {"time", "steps"};
  const KeyPath cfl = {"time", "cfl"};
  if (replacement.path == steps || replacement.path == cfl) {
    const KeyPath& rival = replacement.path == steps ? cfl : steps;
    std::erase_if(document, [&](const Entry& entry) { return entry.path == rival; });
  }
  reshape_for(document, replacement.path);
  const KeyPath replaced = without_arguments(replacement.path);
  for (Entry& entry : document) {
    if (without_arguments(entry.path) != replaced) continue;
    entry = replacement;
    return;
  }
  document.push_back(replacement);
}

/// The entry that a key such as parameters."c[2]" names.
std::optional<ArrayEntry> array_entry_at(const KeyPath& path) {
  return path.size() == 2 && path[0] == "parameters" ? as_array_entry(path[1]) : std::nullopt;
}

void set_array_entry(Document& document, const ArrayEntry& target, const Value& value) {
  const auto array = std::ranges::find(document, KeyPath{"parameters", target.array}, &Entry::path);
  if (array == document.end() || array->value.kind != Value::Kind::list) {
    fail(ErrorKind::bad_input, "--set parameters.{}: '{}' is not an array in [parameters]",
         target.name(), target.array);
  }
  std::vector<Value>& items = array->value.items;
  if (target.index >= items.size()) {
    fail(ErrorKind::bad_input,
         "--set parameters.{}: '{}' has {} entries, counted from 0; to lengthen it, set the whole "
         "list",
         target.name(), target.array, items.size());
  }
  items[target.index] = value;
}

}  // namespace

// An optimiser sets thousands of parameters at a time, so those are looked up and not searched for.
void apply_overrides(Document& document, const Document& replacements) {
  std::map<KeyPath, const Entry*> parameters;
  for (const Entry& entry : document) {
    if (entry.path.front() == "parameters") parameters[entry.path] = nullptr;
  }
  std::vector<std::pair<ArrayEntry, const Value*>> array_entries;
  for (const Entry& replacement : replacements) {
    if (const auto target = array_entry_at(replacement.path)) {
      array_entries.emplace_back(*target, &replacement.value);
      continue;
    }
    std::erase_if(array_entries, [&](const auto& earlier) {
      return replacement.path.front() == "parameters" &&
             replacement.path.back() == earlier.first.array;
    });
    const auto known = parameters.find(replacement.path);
    if (known != parameters.end()) known->second = &replacement;
    if (known == parameters.end()) apply_override(document, replacement);
  }
  for (Entry& entry : document) {
    const auto known = parameters.find(entry.path);
    if (known == parameters.end() || known->second == nullptr) continue;
    if (known->second->value.kind == Value::Kind::list && entry.value.kind != Value::Kind::list) {
      fail(ErrorKind::bad_input,
           "{}: expected a number, as the case has, but found a list; give an array its own name",
           known->second->origin());
    }
    entry = *known->second;
  }
  for (const auto& [target, value] : array_entries) set_array_entry(document, target, *value);
}

std::string parameter_override(const std::string& name, double value) {
  return fmt::format("parameters.{}={:.17e}", name, value);
}

}  // namespace igrad
