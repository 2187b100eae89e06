#include "io/grid_arrays.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "dg/overlap.hpp"

namespace igrad {
namespace {

// Between two points the arrays stand for the quintic through the six nearest; or, where values
// must stay bounded, for the value at the nearer point.
constexpr std::array<double, 6> quintic_points = {-5, -3, -1, 1, 3, 5};
constexpr std::array<double, 3> halves = {-1, 0, 1};

}  // namespace

GridArrays::GridArrays(Hdf5Input file, int dimension)
    : file_(std::move(file)), dimension_(dimension), tile_edge_(1 << (12 / dimension)) {
  for (const Quantity quantity : {Quantity::density, Quantity::pressure, Quantity::velocity}) {
    if (file_.has(std::string(name_of(quantity)))) add_dataset(quantity);
  }
  if (component_axes_.empty()) {
    file_.reject("has no dataset 'density', 'velocity' or 'pressure' at its root; use these names");
  }
  if (file_.has_attribute("/", "offset")) offset_ = file_.attribute("/", "offset").front();
  if (!(offset_ >= 0 && offset_ <= 1)) {
    file_.reject(fmt::format(
        "has an offset of {}; it is a fraction of the grid's spacing, such as 0.5", offset_));
  }
}

void GridArrays::add_dataset(Quantity quantity) {
  const Hdf5Input::Extents stored = file_.extents(std::string(name_of(quantity)));
  const bool is_first = component_axes_.empty();
  const auto fits = [&](int component_axis) {
    Hdf5Input::Extents grid = stored;
    if (component_axis >= 0) {
      if (std::ssize(grid) != dimension_ + 1 || grid[component_axis] != dimension_) return false;
      grid.erase(grid.begin() + component_axis);
    }
    if (std::ssize(grid) != dimension_ || std::count(grid.begin(), grid.end(), 0) > 0) return false;
    if (is_first) std::copy(grid.begin(), grid.end(), shape_.begin());
    if (!std::equal(grid.begin(), grid.end(), shape_.begin())) return false;
    component_axes_[quantity] = component_axis;
    return true;
  };
  if (is_vector(quantity) && (fits(0) || fits(dimension_))) return;
  if ((!is_vector(quantity) || dimension_ == 1) && fits(-1)) return;

  std::vector<std::string> expected;
  if (is_vector(quantity)) expected.push_back(std::to_string(dimension_));
  for (int axis = 0; axis < dimension_; ++axis) {
    expected.push_back(is_first ? fmt::format("n{}", "xyz"[axis]) : std::to_string(shape_[axis]));
  }
  file_.reject(fmt::format("has '{}' of shape {}; for this {}D case{} store it with shape ({})",
                           name_of(quantity), describe_shape(stored), dimension_,
                           is_first ? "" : " and the file's other arrays",
                           fmt::join(expected, ", ")));
}

GridArrays::Window GridArrays::make_window(const Basis& basis, int axis, int cell, int cells,
                                           Resampling resampling) const {
  // In units of the grid's spacing, from its first point.
  const double width = static_cast<double>(shape_[axis]) / cells;
  const double low = cell * width - offset_;
  const auto first = static_cast<std::int64_t>(std::floor(low));
  const auto count = static_cast<int>(static_cast<std::int64_t>(std::ceil(low + width)) - first);

  const bool is_accurate = resampling == Resampling::accurate;
  Window window{first - (is_accurate ? 2 : 0), Matrix(basis.size(), count + (is_accurate ? 5 : 1))};
  const auto edge = [&](int k) { return 2 * (static_cast<double>(first + k) - low) / width - 1; };
  for (int k = 0; k < count; ++k) {
    const Interval piece = {edge(k), edge(k + 1)};
    const Matrix share = is_accurate ? projection_of_piece(basis, piece, quintic_points)
                                     : means_of_piece(basis, piece, halves);
    for (int node = 0; node < share.rows(); ++node) {
      for (int j = 0; j < share.columns(); ++j) window.matrix(node, k + j) += share(node, j);
    }
  }
  return window;
}

std::vector<double> GridArrays::read_tile(Quantity quantity, int component,
                                          const Index& corner) const {
  Hdf5Input::Extents start(corner.begin(), corner.begin() + dimension_);
  Hdf5Input::Extents counts;
  for (int axis = 0; axis < dimension_; ++axis) {
    counts.push_back(std::min<std::int64_t>(tile_edge_, shape_[axis] - corner[axis]));
  }
  if (const int axis = component_axes_.at(quantity); axis >= 0) {
    start.insert(start.begin() + axis, component);
    counts.insert(counts.begin() + axis, 1);
  }
  return file_.block(std::string(name_of(quantity)), start, counts);
}

std::vector<double> GridArrays::gather(Quantity quantity, int component, const Index& first,
                                       const Index& counts) const {
  std::array<std::vector<std::int64_t>, 3> lines;
  for (int axis = 0; axis < 3; ++axis) {
    for (std::int64_t i = first[axis]; i < first[axis] + counts[axis]; ++i) {
      lines[axis].push_back((i % shape_[axis] + shape_[axis]) % shape_[axis]);
    }
  }
  std::vector<double> points;
  std::shared_ptr<const std::vector<double>> tile;
  Index loaded = {-1, -1, -1};
  const auto value_at = [&](const Index& index) {
    Index corner = {};
    std::int64_t within = 0;
    for (int axis = 0; axis < 3; ++axis) {
      corner[axis] = index[axis] & -tile_edge_;
      within = within * std::min<std::int64_t>(tile_edge_, shape_[axis] - corner[axis]) +
               index[axis] - corner[axis];
    }
    if (std::exchange(loaded, corner) != corner) {
      tile = tiles_.get({quantity, component, corner},
                        [&] { return read_tile(quantity, component, corner); });
    }
    return (*tile)[within];
  };
  for (const std::int64_t k : lines[2]) {
    for (const std::int64_t j : lines[1]) {
      for (const std::int64_t i : lines[0]) points.push_back(value_at({i, j, k}));
    }
  }
  return points;
}

std::vector<double> GridArrays::values(Quantity quantity, const Space& space, const Quadrant& place,
                                       Resampling resampling) const {
  std::array<std::shared_ptr<const Window>, 3> windows;
  std::vector<const Matrix*> matrices;
  Index first = {0, 0, 0};
  Index counts = {1, 1, 1};
  for (int axis = 0; axis < dimension_; ++axis) {
    const int cell = place.index[axis];
    const int cells = cells_along(place, space.mesh().box(), axis);
    windows[axis] = windows_.get({space.degree(), axis, cell, cells, resampling}, [&] {
      return make_window(space.basis(), axis, cell, cells, resampling);
    });
    matrices.push_back(&windows[axis]->matrix);
    first[axis] = windows[axis]->first;
    counts[axis] = windows[axis]->matrix.columns();
  }
  std::vector<double> result;
  for (int component = 0; component < (is_vector(quantity) ? dimension_ : 1); ++component) {
    const std::vector<double> nodal =
        apply_along_axes(matrices, gather(quantity, component, first, counts));
    result.insert(result.end(), nodal.begin(), nodal.end());
  }
  return result;
}

}  // namespace igrad
