#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

// The entries of an array c are ordinary, consecutive parameters with the names c[0], c[1] and so
// on. Only input and output treat them as a whole.

namespace igrad {

struct ArrayEntry {
  std::string array;
  std::size_t index = 0;

  [[nodiscard]] std::string name() const;
};

/// Reads a name such as c[2].
std::optional<ArrayEntry> as_array_entry(const std::string& name);

/// The name under [parameters] that gives this parameter.
std::string parameter_key(const std::string& name);
/// A parameter's name as a part of a file's name: c[2] becomes c-2.
std::string parameter_in_file_name(const std::string& name);

/// The positions in `names` of the parameter with this name, or of all entries of this array.
std::vector<int> parameters_named(std::span<const std::string> names, const std::string& name);

using ArraySizes = std::map<std::string, std::size_t>;
ArraySizes array_sizes(std::span<const std::string> names);

/// A single parameter or a whole array, in a list of names.
struct ParameterGroup {
  std::string name;
  std::size_t first = 0;
  std::size_t count = 1;
  bool is_array = false;
};

/// Joins the names that list all entries of an array in order.
std::vector<ParameterGroup> parameter_groups(std::span<const std::string> names,
                                             const ArraySizes& sizes);

}  // namespace igrad
