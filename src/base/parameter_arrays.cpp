#include "base/parameter_arrays.hpp"

#include <fmt/format.h>

#include <charconv>

namespace igrad {

std::string ArrayEntry::name() const { return fmt::format("{}[{}]", array, index); }

std::optional<ArrayEntry> as_array_entry(const std::string& name) {
  const std::size_t bracket = name.find('[');
  if (bracket == std::string::npos) return std::nullopt;
  ArrayEntry entry{name.substr(0, bracket)};
  std::from_chars(name.data() + bracket + 1, name.data() + name.size(), entry.index);
  return entry.name() == name ? std::optional(entry) : std::nullopt;
}

std::string parameter_key(const std::string& name) { return name.substr(0, name.find('[')); }

std::string parameter_in_file_name(const std::string& name) {
  const std::optional<ArrayEntry> entry = as_array_entry(name);
  return entry ? fmt::format("{}-{}", entry->array, entry->index) : name;
}

std::vector<int> parameters_named(std::span<const std::string> names, const std::string& name) {
  const std::string start = name + '[';
  std::vector<int> found;
  for (int i = 0; i < std::ssize(names); ++i) {
    if (names[i] == name || names[i].starts_with(start)) found.push_back(i);
  }
  return found;
}

ArraySizes array_sizes(std::span<const std::string> names) {
  ArraySizes sizes;
  for (const std::string& name : names) {
    if (const auto entry = as_array_entry(name)) ++sizes[entry->array];
  }
  return sizes;
}

std::vector<ParameterGroup> parameter_groups(std::span<const std::string> names,
                                             const ArraySizes& sizes) {
  std::vector<ParameterGroup> groups;
  for (std::size_t first = 0; first < names.size(); first += groups.back().count) {
    ArrayEntry next{parameter_key(names[first])};
    while (first + next.index < names.size() && names[first + next.index] == next.name())
      ++next.index;
    const auto size = sizes.find(next.array);
    const bool is_whole = size != sizes.end() && size->second == next.index;
    groups.push_back(is_whole ? ParameterGroup{next.array, first, next.index, true}
                              : ParameterGroup{names[first], first});
  }
  return groups;
}

}  // namespace igrad
