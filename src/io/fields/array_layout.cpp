#include "io/fields/array_layout.hpp"

#include <algorithm>
#include <iterator>
#include <numeric>
#include <set>

#include "base/words.hpp"

namespace igrad {
namespace {

constexpr int unnamed = -1;

/// The axis (0, 1 or 2) that a name such as x, nx, X_centre, x1v, lon or r means, or `unnamed`.
int axis_called(const std::string& name) {
  const std::array<std::vector<std::string>, 3> words = {
      {{"r", "radius", "lon", "longitude"}, {"lat", "latitude"}, {"height", "depth"}}};
  for (const std::string& word : words_in(name)) {
    for (int axis = 0; axis < 3; ++axis) {
      const std::string letter(1, "xyz"[axis]);
      if (word == letter || word == "n" + letter || word == letter + "c" ||
          word == letter + "dim" || std::ranges::count(words[axis], word) > 0)
        return axis;
    }
  }
  return unnamed;
}

/// For each index, the first name that means an axis, or else "". The candidates are the index's
/// label, and then its scale's attribute `axis`, title and path.
std::vector<std::string> axis_names(const Hdf5Input& file, const std::string& dataset) {
  const std::vector<std::string> labels = file.texts(dataset, "DIMENSION_LABELS");
  std::vector<std::string> found;
  for (const std::string& scale : file.scales(dataset)) {
    std::vector<std::string> names;
    if (found.size() < labels.size()) names.push_back(labels[found.size()]);
    if (!scale.empty()) {
      for (const char* attribute : {"axis", "NAME"})
        std::ranges::copy(file.texts(scale, attribute), std::back_inserter(names));
      names.push_back(scale.substr(scale.rfind('/') + 1));
    }
    const auto telling = std::ranges::find_if(
        names, [](const std::string& name) { return axis_called(name) != unnamed; });
    found.push_back(telling == names.end() ? "" : *telling);
  }
  return found;
}

struct NamedAxes {
  std::vector<int> axes;  ///< For each index.
  bool is_ambiguous = false;
};

/// Names that all mean x, such as x1, nx2 and x_3, count the axes by their numbers.
NamedAxes named_axes(const Hdf5Input& file, const std::string& dataset) {
  const std::vector<std::string> names = axis_names(file, dataset);
  NamedAxes named;
  std::set<std::string> distinct;
  std::set<char> digits;
  const auto digit_of = [](const std::string& name) {
    const std::size_t place = name.find_first_of("0123456789");
    return place == std::string::npos ? '\0' : name[place];
  };
  for (const std::string& name : names) {
    named.axes.push_back(axis_called(name));
    if (name.empty()) continue;
    distinct.insert(name);
    digits.insert(digit_of(name));
  }
  std::multiset<int> meant(named.axes.begin(), named.axes.end());
  meant.erase(unnamed);
  if (std::ranges::adjacent_find(meant) == meant.end()) return named;

  const bool are_numbered = *meant.rbegin() == 0 && digits.size() == meant.size() &&
                            digits.size() <= 3 && !digits.contains('\0');
  named.is_ambiguous = !are_numbered && distinct.size() > 1;
  for (std::size_t i = 0; i < names.size(); ++i) {
    named.axes[i] =
        are_numbered && !names[i].empty()
            ? static_cast<int>(std::distance(digits.begin(), digits.find(digit_of(names[i]))))
            : unnamed;
  }
  return named;
}

/// The axis of each index. If all indices have names, only the order of the names counts, so that a
/// plane of x and z serves in 2D. Unnamed indices take the remaining axes in the `usual` order.
std::vector<int> axes_from(std::vector<int> names, std::vector<int> usual) {
  std::vector<int> sorted = names;
  std::ranges::sort(sorted);
  const bool are_distinct =
      sorted.front() != unnamed && std::ranges::adjacent_find(sorted) == sorted.end();
  for (int& name : names) {
    if (are_distinct) name = static_cast<int>(std::ranges::find(sorted, name) - sorted.begin());
    name = std::min(name, static_cast<int>(names.size()) - 1);
    if (std::erase(usual, name) == 0) name = unnamed;
  }
  auto rest = usual.begin();
  for (int& name : names) name = name == unnamed ? *rest++ : name;
  return names;
}

}  // namespace

std::vector<ArrayLayout> layouts_of(const Hdf5Input& file, const std::string& dataset,
                                    bool is_vector, const std::vector<int>& usual) {
  const Hdf5Input::Extents extents = file.extents(dataset);
  const NamedAxes named = named_axes(file, dataset);
  const std::vector<int>& names = named.axes;
  const std::size_t dimension = usual.size();
  const bool has_components = is_vector && dimension > 1;
  std::vector<int> indices(extents.size());
  std::iota(indices.begin(), indices.end(), 0);
  // MATLAB's first index runs fastest.
  if (file.has_attribute(dataset, "MATLAB_class")) std::ranges::reverse(indices);
  for (const int name : {unnamed, 2, 1, 0}) {
    while (indices.size() > dimension + (has_components ? 1 : 0)) {
      const auto idle =
          std::ranges::find_if(indices, [&](int i) { return extents[i] == 1 && names[i] == name; });
      if (idle == indices.end()) break;
      indices.erase(idle);
    }
  }
  if (indices.size() != dimension + (has_components ? 1 : 0) || std::ranges::count(extents, 0) > 0)
    return {};

  std::vector<ArrayLayout> layouts;
  for (const int component :
       has_components ? std::vector{indices.front(), indices.back()} : std::vector{-1}) {
    if (component >= 0 && (extents[component] != std::ssize(usual) || names[component] != unnamed))
      continue;
    std::vector<int> spatial = indices;
    std::erase(spatial, component);
    std::vector<int> own_names;
    own_names.reserve(spatial.size());
    for (const int index : spatial) own_names.push_back(names[index]);
    ArrayLayout& layout =
        layouts.emplace_back(ArrayLayout{.component_index = component,
                                         .axes = axes_from(own_names, usual),
                                         .is_named = std::ranges::max(own_names) != unnamed,
                                         .is_ambiguous = named.is_ambiguous && dimension > 1});
    for (std::size_t i = 0; i < dimension; ++i) layout.index_of_axis[layout.axes[i]] = spatial[i];
  }
  return layouts;
}

std::string letters_of(const std::vector<int>& axes) {
  std::string letters;
  for (const int axis : axes) letters += "xyz"[axis];
  return letters;
}

}  // namespace igrad
