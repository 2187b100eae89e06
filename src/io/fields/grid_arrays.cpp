#include "io/fields/grid_arrays.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "dg/radial_overlap.hpp"

namespace igrad {
namespace {

// Between two grid points, an array is interpolated by the quintic through the six nearest points.
// Bounded resampling takes the value at the nearer point instead.
constexpr std::array<double, 6> quintic_points = {-5, -3, -1, 1, 3, 5};
constexpr std::array<double, 3> halves = {-1, 0, 1};

}  // namespace

GridArrays::Window GridArrays::make_window(const Basis& basis, int axis, int cell, int cells,
                                           Resampling resampling) const {
  // In units of the grid's spacing, from its first point.
  const double width = static_cast<double>(file_.axis(axis).intervals) / cells;
  const double low = cell * width - file_.axis(axis).offset;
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

// Means weighted by the radius replace the Cartesian means, as far as usable points cover the
// volume. StoredFields::weigh_by_radius() applies the same correction to values, not to a matrix.
GridArrays::Window GridArrays::weighed_by_radius(const Window& plain, const Space& space,
                                                 const Quadrant& place, Span usable,
                                                 Resampling resampling) const {
  const Box& box = space.mesh().box();
  const RadialPiece own(box, space.basis(), place.level, place.index[0]);
  const double spacing = box.size[0] / static_cast<double>(file_.axis(0).intervals);
  const double start = box.origin[0] + file_.axis(0).offset * spacing;
  const bool is_accurate = resampling == Resampling::accurate;
  const int before = is_accurate ? 2 : 0;
  const int plain_pieces = plain.matrix.columns() - 2 * before - 1;
  const int pieces = std::max(
      plain_pieces,
      static_cast<int>(std::min(std::llround(std::ceil((own.reach().high - start) / spacing)),
                                static_cast<long long>(usable[1] - 1)) -
                       plain.first - before));

  const int nodes = space.basis().size();
  Window window{plain.first, Matrix(nodes, pieces + 2 * before + 1)};
  std::vector<double> covered(nodes);
  for (int k = 0; k < pieces; ++k) {
    const double low = start + static_cast<double>(plain.first + before + k) * spacing;
    const Matrix means = own.means_of({box, {low, low + spacing}}, quintic_points, resampling);
    for (int node = 0; node < nodes; ++node) {
      for (int j = 0; j < means.columns(); ++j) {
        window.matrix(node, k + j) += means(node, j);
        covered[node] += means(node, j);
      }
    }
  }
  const std::vector<double> shares = own.shares();
  for (int j = 0; j < plain.matrix.columns(); ++j) {
    double mean = 0;
    for (int node = 0; node < nodes; ++node) mean += shares[node] * plain.matrix(node, j);
    for (int node = 0; node < nodes; ++node) {
      window.matrix(node, j) +=
          plain.matrix(node, j) - covered[node] * (is_accurate ? mean : plain.matrix(node, j));
    }
  }
  return window;
}

std::array<GridArrays::Span, 3> GridArrays::usable_points(const Box& box,
                                                          const Quadrant& place) const {
  constexpr std::int64_t endless = std::int64_t{1} << 60;
  std::array<Span, 3> usable = {};
  CellIndex reach = {};
  for (int axis = 0; axis < dimension_; ++axis) {
    usable[axis] = box.periodic[axis] ? Span{-endless, endless} : Span{0, file_.axis(axis).points};
    reach[axis] = static_cast<int>(
        std::min<std::int64_t>(6 * box.cells[axis] / file_.axis(axis).intervals + 1, 3));
  }
  if (!box.solid) return usable;

  const CellIndex own = place.ancestor(0).index;
  const auto avoid = [&](const CellIndex& offset) {
    Quadrant other;
    int axis = 0;
    for (int i = 0; i < dimension_; ++i) {
      other.index[i] = ((own[i] + offset[i]) % box.cells[i] + box.cells[i]) % box.cells[i];
      if (!box.periodic[i] && other.index[i] != own[i] + offset[i]) return;
      if (std::abs(offset[i]) > std::abs(offset[axis])) axis = i;
    }
    if (holds_gas(other, box)) return;
    // A point on the solid's face is left out too, since it may hold a value meant for the solid.
    const bool is_above = offset[axis] > 0;
    const double face = 1.0 * (own[axis] + offset[axis] + (is_above ? 0 : 1)) *
                            static_cast<double>(file_.axis(axis).intervals) / box.cells[axis] -
                        file_.axis(axis).offset;
    Span rest = usable[axis];
    if (is_above) rest[1] = std::min(rest[1], static_cast<std::int64_t>(std::ceil(face - 1e-9)));
    if (!is_above)
      rest[0] = std::max(rest[0], static_cast<std::int64_t>(std::floor(face + 1e-9)) + 1);
    if (rest[0] < rest[1]) usable[axis] = rest;
  };
  for (int z = -reach[2]; z <= reach[2]; ++z) {
    for (int y = -reach[1]; y <= reach[1]; ++y) {
      for (int x = -reach[0]; x <= reach[0]; ++x) avoid({x, y, z});
    }
  }
  return usable;
}

GridArrays::Window GridArrays::restricted_to_usable(Window window, Span usable, int order) {
  const std::int64_t end = window.first + window.matrix.columns();
  if (window.first >= usable[0] && end <= usable[1]) return window;
  order = static_cast<int>(std::min<std::int64_t>(order, usable[1] - usable[0]));
  const std::int64_t first = std::clamp(window.first, usable[0], usable[1] - order);
  const std::int64_t last = std::clamp(end, usable[0] + order, usable[1]);
  Window result{first, Matrix(window.matrix.rows(), static_cast<int>(last - first))};
  for (std::int64_t point = window.first; point < end; ++point) {
    const std::int64_t start = std::clamp(point, first, last - order);
    for (std::int64_t source = start; source < start + order; ++source) {
      double share = 1;
      for (std::int64_t other = start; other < start + order; ++other) {
        if (other != source)
          share *= static_cast<double>(point - other) / static_cast<double>(source - other);
      }
      for (int node = 0; node < result.matrix.rows(); ++node) {
        result.matrix(node, static_cast<int>(source - first)) +=
            share * window.matrix(node, static_cast<int>(point - window.first));
      }
    }
  }
  return result;
}

std::vector<double> GridArrays::gather(Quantity quantity, int component, const Index& first,
                                       const Index& counts) const {
  std::array<std::vector<std::int64_t>, 3> lines;
  for (int axis = 0; axis < 3; ++axis) {
    for (std::int64_t i = first[axis]; i < first[axis] + counts[axis]; ++i) {
      const std::int64_t period = file_.axis(axis).points;
      lines[axis].push_back((i % period + period) % period);
    }
  }
  std::vector<double> points;
  std::shared_ptr<const std::vector<double>> tile;
  Index loaded = {-1, -1, -1};
  const auto value_at = [&](const Index& index) {
    Index corner = {};
    Index edges = {};
    std::int64_t within = 0;
    for (int axis = 0; axis < 3; ++axis) {
      corner[axis] = index[axis] & -tile_edge_;
      edges[axis] = std::min<std::int64_t>(tile_edge_, file_.axis(axis).points - corner[axis]);
      within = within * edges[axis] + index[axis] - corner[axis];
    }
    if (std::exchange(loaded, corner) != corner) {
      tile = tiles_.get({quantity, component, corner},
                        [&] { return file_.read(quantity, component, corner, edges); });
    }
    if (!std::isfinite((*tile)[within])) file_.reject_entry(quantity, component, index);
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
  const std::array<Span, 3> usable = usable_points(space.mesh().box(), place);
  for (int axis = 0; axis < dimension_; ++axis) {
    const int cell = place.index[axis];
    const int cells = cells_along(place, space.mesh().box(), axis);
    windows[axis] =
        windows_.get({space.degree(), axis, cell, cells, resampling, usable[axis]}, [&] {
          Window window = make_window(space.basis(), axis, cell, cells, resampling);
          if (axis == 0 && is_radial_)
            window = weighed_by_radius(window, space, place, usable[0], resampling);
          return restricted_to_usable(std::move(window), usable[axis],
                                      resampling == Resampling::accurate ? 6 : 1);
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
