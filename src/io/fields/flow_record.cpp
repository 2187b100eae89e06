#include "io/fields/flow_record.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <sstream>

namespace igrad {
namespace {

constexpr std::array<std::string_view, 3> symmetry_names = {"none", "cylindrical", "spherical"};

std::vector<std::string> words_in(const Hdf5Input& file, const std::string& group,
                                  const char* name) {
  std::vector<std::string> words;
  for (const std::string& text : file.texts(group, name)) {
    std::istringstream stream(text);
    for (std::string word; stream >> word;) words.push_back(word);
  }
  return words;
}

}  // namespace

void add_flow_attributes(const std::string& group, const Box& box, const Composition& composition,
                         std::vector<Hdf5Attribute>& attributes) {
  attributes.push_back({group, "symmetry", std::string(symmetry_names.at(box.radial_power))});
  for (const auto& [name, words] :
       {std::pair("gases", composition.gases), {"tracers", composition.tracers}}) {
    if (!words.empty()) attributes.push_back({group, name, fmt::to_string(fmt::join(words, " "))});
  }
}

Composition composition_in(const Hdf5Input& file, const std::string& group) {
  return {words_in(file, group, "gases"), words_in(file, group, "tracers")};
}

std::optional<int> radial_power_in(const Hdf5Input& file, const std::string& group) {
  for (const std::string& word : words_in(file, group, "symmetry")) {
    const auto* found = std::ranges::find(symmetry_names, word);
    if (found != symmetry_names.end()) return static_cast<int>(found - symmetry_names.begin());
  }
  return std::nullopt;
}

}  // namespace igrad
