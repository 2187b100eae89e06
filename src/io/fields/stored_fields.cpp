#include "io/fields/stored_fields.hpp"

#include "dg/overlap.hpp"

namespace igrad {

struct StoredFields::Target {
  Quantity quantity;
  const Space& space;
  Quadrant place;
  Resampling resampling;
  std::vector<double> values;

  /// From whole numbers, so that edges which coincide do so exactly.
  [[nodiscard]] Interval interval_of(const Quadrant& region, const Box& stored, int axis) const {
    const double own_count = cells_along(place, space.mesh().box(), axis);
    const double count = std::ldexp(stored.cells[axis], region.level);
    const double low = region.index[axis] * own_count - place.index[axis] * count;
    return {2 * low / count - 1, 2 * (low + own_count) / count - 1};
  }
};

void StoredFields::add_region(const Quadrant& region, Target& target) const {
  const int dimension = cells_.box().dimension;
  for (int axis = 0; axis < dimension; ++axis) {
    const Interval interval = target.interval_of(region, cells_.box(), axis);
    if (interval.low >= 1 || interval.high <= -1) return;
  }
  const StoredCells::Found found = cells_.find(region);
  if (found.place.level > region.level) {
    for (int child = 0; child < 1 << dimension; ++child) {
      Quadrant part = {.level = region.level + 1};
      for (int axis = 0; axis < dimension; ++axis)
        part.index[axis] = 2 * region.index[axis] + (child >> axis & 1);
      add_region(part, target);
    }
    return;
  }

  const Basis& basis = target.space.basis();
  std::array<std::shared_ptr<const Matrix>, 3> shares;
  std::vector<const Matrix*> matrices;
  for (int axis = 0; axis < dimension; ++axis) {
    const Interval piece = target.interval_of(region, cells_.box(), axis);
    shares[axis] = shares_.get({basis.size(), target.resampling, piece.low, piece.high}, [&] {
      return target.resampling == Resampling::accurate
                 ? projection_of_piece(basis, piece, cells_.basis().nodes)
                 : means_of_piece(basis, piece, subcell_edges(cells_.basis()));
    });
    matrices.push_back(shares[axis].get());
  }
  auto next = target.values.begin();
  for (int component = 0; next != target.values.end(); ++component) {
    for (const double share :
         apply_along_axes(matrices, cells_.values(found.row, target.quantity, component))) {
      *next++ += share;
    }
  }
}

std::vector<double> StoredFields::values(Quantity quantity, const Space& space,
                                         const Quadrant& place, Resampling resampling) const {
  const std::size_t components = is_vector(quantity) ? space.dimension() : 1;
  Target target{quantity, space, place, resampling,
                std::vector<double>(components * space.nodes_per_cell())};
  std::array<int, 3> first = {0, 0, 0};
  std::array<int, 3> last = {0, 0, 0};
  for (int axis = 0; axis < space.dimension(); ++axis) {
    const std::int64_t stored = cells_.box().cells[axis];
    const int own = cells_along(place, space.mesh().box(), axis);
    first[axis] = static_cast<int>(place.index[axis] * stored / own);
    last[axis] = static_cast<int>(((place.index[axis] + 1) * stored - 1) / own);
  }
  for (int k = first[2]; k <= last[2]; ++k) {
    for (int j = first[1]; j <= last[1]; ++j) {
      for (int i = first[0]; i <= last[0]; ++i) add_region({{i, j, k}, 0}, target);
    }
  }
  return std::move(target.values);
}

}  // namespace igrad
