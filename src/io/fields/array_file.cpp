#include "io/fields/array_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace igrad {
namespace {

/// The coordinates in a dimension scale. There are none if netCDF has given the dimension no
/// values.
std::vector<double> coordinates_in(const Hdf5Input& file, const std::string& scale,
                                   std::int64_t count) {
  if (scale.empty() || file.extents(scale) != Hdf5Input::Extents{count}) return {};
  for (const std::string& title : file.texts(scale, "NAME")) {
    if (title.starts_with("This is a netCDF dimension but not")) return {};
  }
  return file.block(scale, {0}, {count});
}

}  // namespace

ArrayFile::ArrayFile(Hdf5Input file, const Box& box, const std::vector<int>& axes,
                     Composition composition)
    : file_(std::move(file)), composition_(std::move(composition)), dimension_(box.dimension) {
  std::vector<Quantity> held = {Quantity::density, Quantity::pressure, Quantity::velocity};
  for (int i = 0; i < composition_.count(); ++i) held.push_back(carried_quantity(i));
  std::erase_if(held, [&](Quantity quantity) { return !file_.has(dataset_of(quantity)); });
  if (held.empty())
    file_.reject("has no dataset 'density', 'velocity' or 'pressure' at its root; use these names");

  // If one array names its axes, its order also holds for the arrays that do not.
  std::vector<int> order(dimension_);
  std::iota(order.begin(), order.end(), 0);
  bool is_stated = !axes.empty();
  if (is_stated) order = axes;
  std::optional<Quantity> ambiguous;
  for (const Quantity quantity : held) {
    const auto layouts = layouts_of(file_, dataset_of(quantity), is_vector(quantity), order);
    if (!layouts.empty() && layouts.front().is_ambiguous) ambiguous = quantity;
    if (layouts.empty() || !layouts.front().is_named) continue;
    if (!axes.empty() && layouts.front().axes != axes) {
      file_.reject(fmt::format(
          R"(names the axes of '{}' in the order "{}", but the case says "{}"; remove its key 'axes')",
          dataset_of(quantity), letters_of(layouts.front().axes), letters_of(axes)));
    }
    if (!std::exchange(is_stated, true)) order = layouts.front().axes;
  }
  if (ambiguous && !is_stated) {
    const std::string usual = letters_of(order);
    file_.reject(fmt::format(
        R"(has names for the axes of '{}' that do not tell them apart. Beside the file's key, give their order, as axes = "{}" or axes = "{}")",
        dataset_of(*ambiguous), usual, std::string(usual.rbegin(), usual.rend())));
  }
  for (const Quantity quantity : held) add_array(quantity, order);
  for (int axis = 0; axis < dimension_; ++axis) place_axis(axis, box);
  if (!is_stated) warn_if_transposed(box);
}

void ArrayFile::add_array(Quantity quantity, const std::vector<int>& order) {
  const std::string name = dataset_of(quantity);
  const Hdf5Input::Extents stored = file_.extents(name);
  const bool is_first = arrays_.empty();
  for (const ArrayLayout& layout : layouts_of(file_, name, is_vector(quantity), order)) {
    Index shape = {1, 1, 1};
    for (int axis = 0; axis < dimension_; ++axis) shape[axis] = stored[layout.index_of_axis[axis]];
    if (is_first) shape_ = shape;
    if (shape != shape_) continue;
    arrays_.emplace(quantity, Array{layout, stored.size(), Packing(file_, name)});
    return;
  }

  std::vector<std::string> expected;
  if (is_vector(quantity)) expected.push_back(std::to_string(dimension_));
  for (const int axis : order)
    expected.push_back(is_first ? fmt::format("n{}", "xyz"[axis]) : std::to_string(shape_[axis]));
  const Hdf5Input::Extents shown = file_.has_attribute(name, "MATLAB_class")
                                       ? Hdf5Input::Extents(stored.rbegin(), stored.rend())
                                       : stored;
  file_.reject(fmt::format("has '{}' of shape {}; for this {}D case{} store it with shape ({})",
                           name, describe_shape(shown), dimension_,
                           is_first ? "" : " and the file's other arrays",
                           fmt::join(expected, ", ")));
}

void ArrayFile::place_axis(int axis, const Box& box) {
  const std::int64_t count = shape_[axis];
  Axis& own = axes_[axis] = {count, count};
  for (const double offset : file_.numbers("/", "offset")) own.offset = offset;
  if (!(own.offset >= 0 && own.offset <= 1)) {
    file_.reject(fmt::format(
        "has an offset of {}; it is a fraction of the grid's spacing, such as 0.5", own.offset));
  }
  std::vector<double> places;
  for (const auto& [quantity, array] : arrays_) {
    if (places.empty())
      places = coordinates_in(
          file_, file_.scales(dataset_of(quantity))[array.layout.index_of_axis[axis]], count);
  }
  if (places.size() < 2) return;
  own.descends = places.front() > places.back();
  if (own.descends) std::ranges::reverse(places);

  // Tries a grid without a point on each end of the box, and then a grid with both. The tolerance
  // is wide, since coordinates are often in single precision.
  for (const std::int64_t intervals : {count, count - 1}) {
    const double spacing = box.size[axis] / static_cast<double>(intervals);
    const double first = (places.front() - box.origin[axis]) / spacing;
    const double nearest_half = std::round(2 * first) / 2;
    const double offset = std::abs(first - nearest_half) < 0.01 ? nearest_half : first;
    bool fits = offset >= 0 && offset <= (intervals == count ? 1 : 0);
    for (std::int64_t i = 0; fits && i < count; ++i)
      fits = std::abs((places[i] - box.origin[axis]) / spacing - offset - static_cast<double>(i)) <
             0.01;
    if (!fits) continue;
    own = {box.periodic[axis] ? intervals : count, intervals, offset, own.descends};
    return;
  }
  warnings_.push_back(fmt::format(
      "has coordinates along {} from {:.6g} to {:.6g}, which do not cover the box from {:.6g} to "
      "{:.6g} evenly. The arrays are "
      "stretched over it as if they did; check mesh.origin and mesh.size, or interpolate them",
      "xyz"[axis], places.front(), places.back(), box.origin[axis],
      box.origin[axis] + box.size[axis]));
}

// A grid fits if its cells are nearly cubes, or shaped like the mesh's.
void ArrayFile::warn_if_transposed(const Box& box) {
  const auto misfit = [&](bool is_transposed) {
    std::array<std::vector<double>, 2> spacings;
    for (int axis = 0; axis < dimension_; ++axis) {
      const auto points = static_cast<double>(shape_[is_transposed ? dimension_ - 1 - axis : axis]);
      spacings[0].push_back(box.size[axis] / points);
      spacings[1].push_back(box.cells[axis] / points);
    }
    return std::min(std::ranges::max(spacings[0]) / std::ranges::min(spacings[0]),
                    std::ranges::max(spacings[1]) / std::ranges::min(spacings[1]));
  };
  if (misfit(true) > 1.15 || misfit(false) < 1.15 * misfit(true)) return;
  const std::string usual = std::string("xyz").substr(0, dimension_);
  warnings_.push_back(fmt::format(
      R"(has arrays of {} points, a shape that fits the box only when transposed. The first index is taken to run along x; beside the file's key, confirm that with axes = "{}", or set axes = "{}")",
      fmt::join(shape_.begin(), shape_.begin() + dimension_, " x "), usual,
      std::string(usual.rbegin(), usual.rend())));
}

Hdf5Input::Extents ArrayFile::start_of(const Array& array, int component, const Index& first,
                                       const Index& counts) const {
  Hdf5Input::Extents start(array.rank, 0);
  if (array.layout.component_index >= 0) start[array.layout.component_index] = component;
  for (int axis = 0; axis < dimension_; ++axis)
    start[array.layout.index_of_axis[axis]] =
        axes_[axis].descends ? shape_[axis] - first[axis] - counts[axis] : first[axis];
  return start;
}

std::vector<double> ArrayFile::read(Quantity quantity, int component, const Index& first,
                                    const Index& counts) const {
  const Array& array = arrays_.at(quantity);
  Hdf5Input::Extents sizes(array.rank, 1);
  for (int axis = 0; axis < dimension_; ++axis)
    sizes[array.layout.index_of_axis[axis]] = counts[axis];
  const std::vector<double> stored =
      file_.raw_block(dataset_of(quantity), start_of(array, component, first, counts), sizes);

  Index strides = {};
  std::int64_t corner = 0;
  for (int axis = 0; axis < dimension_; ++axis) {
    strides[axis] = std::reduce(sizes.begin() + array.layout.index_of_axis[axis] + 1, sizes.end(),
                                std::int64_t{1}, std::multiplies());
    if (!axes_[axis].descends) continue;
    corner += (counts[axis] - 1) * strides[axis];
    strides[axis] *= -1;
  }
  std::vector<double> values;
  for (std::int64_t i = 0; i < counts[0]; ++i) {
    for (std::int64_t j = 0; j < counts[1]; ++j) {
      for (std::int64_t k = 0; k < counts[2]; ++k) {
        values.push_back(array.packing.value_of(
            stored[corner + i * strides[0] + j * strides[1] + k * strides[2]]));
      }
    }
  }
  return values;
}

void ArrayFile::reject_entry(Quantity quantity, int component, const Index& index) const {
  const Array& array = arrays_.at(quantity);
  const Hdf5Input::Extents place = start_of(array, component, index, {1, 1, 1});
  const double stored =
      file_.raw_block(dataset_of(quantity), place, Hdf5Input::Extents(array.rank, 1)).front();
  file_.reject(fmt::format("has {} in {}[{}]; every value in the gas must be given, and finite",
                           array.packing.describe(stored), dataset_of(quantity),
                           fmt::join(place, ", ")));
}

}  // namespace igrad
