#include "io/fields/stored_fields.hpp"

#include <numeric>

#include "dg/radial_overlap.hpp"

namespace igrad {

struct StoredFields::Target {
  Quantity quantity;
  const Space& space;
  Quadrant place;
  Resampling resampling;

  /// The extent of a stored region in the target cell's reference coordinate. It is computed from
  /// whole numbers, so that edges which coincide do so exactly.
  [[nodiscard]] Interval interval_of(const Quadrant& region, const Box& stored, int axis) const {
    const double own_count = cells_along(place, space.mesh().box(), axis);
    const double count = std::ldexp(stored.cells[axis], region.level);
    const double low = region.index[axis] * own_count - place.index[axis] * count;
    return {2 * low / count - 1, 2 * (low + own_count) / count - 1};
  }
};

void StoredFields::for_each_cell_in(const Quadrant& region, const Target& target, double margin,
                                    const Visit& visit) const {
  const int dimension = cells_.box().dimension;
  for (int axis = 0; axis < dimension; ++axis) {
    const Interval interval = target.interval_of(region, cells_.box(), axis);
    const double end = axis == 0 ? 1 + 2 * margin : 1;
    if (interval.low >= end || interval.high <= -end) return;
  }
  const std::optional<StoredCells::Found> found = cells_.find(region);
  if (!found && margin == 0) cells_.reject_absent(region);
  if (!found) return;
  if (found->place.level <= region.level) return visit(region, *found);
  for (const Quadrant& child : children_of(region, dimension))
    for_each_cell_in(child, target, margin, visit);
}

void StoredFields::for_each_cell(const Target& target, double margin, const Visit& visit) const {
  std::array<int, 3> first = {0, 0, 0};
  std::array<int, 3> last = {0, 0, 0};
  for (int axis = 0; axis < target.space.dimension(); ++axis) {
    const std::int64_t stored = cells_.box().cells[axis];
    const std::int64_t own = cells_along(target.place, target.space.mesh().box(), axis);
    const std::int64_t index = target.place.index[axis];
    const std::int64_t more = axis == 0 ? std::llround(std::ceil(margin)) : 0;
    first[axis] = static_cast<int>(std::max<std::int64_t>(index - more, 0) * stored / own);
    last[axis] = static_cast<int>((std::min(index + more + 1, own) * stored - 1) / own);
  }
  for (int k = first[2]; k <= last[2]; ++k) {
    for (int j = first[1]; j <= last[1]; ++j) {
      for (int i = first[0]; i <= last[0]; ++i)
        for_each_cell_in({{i, j, k}, 0}, target, margin, visit);
    }
  }
}

std::shared_ptr<const Matrix> StoredFields::shares_of(const Quadrant& region, const Target& target,
                                                      int axis) const {
  const Basis& basis = target.space.basis();
  const Interval piece = target.interval_of(region, cells_.box(), axis);
  return shares_.get({basis.size(), target.resampling, piece.low, piece.high}, [&] {
    return target.resampling == Resampling::accurate
               ? projection_of_piece(basis, piece, cells_.basis().nodes)
               : means_of_piece(basis, piece, subcell_edges(cells_.basis()));
  });
}

void StoredFields::add_shares(const StoredCells::Found& cell,
                              std::span<const Matrix* const> matrices, Quantity quantity,
                              std::vector<double>& values) const {
  auto next = values.begin();
  for (int component = 0; next != values.end(); ++component) {
    for (const double share :
         apply_along_axes(matrices, cells_.values(cell.row, quantity, component))) {
      *next++ += share;
    }
  }
}

// Means weighted by the radius replace the Cartesian means, as far as stored cells cover the
// volume. GridArrays::weighed_by_radius() applies the same correction to a matrix, not to values.
void StoredFields::weigh_by_radius(const Target& target, std::vector<double>& values) const {
  const Space& space = target.space;
  const Box& box = space.mesh().box();
  const RadialPiece own(box, space.basis(), target.place.level, target.place.index[0]);
  const double width = std::ldexp(box.cell_width(0), -target.place.level);
  const Interval reach = own.reach();
  // A stored cell's volume lies within one of its widths of its radii.
  const double margin = (reach.high - reach.low + cells_.box().cell_width(0)) / width - 1;

  std::vector<double> weighted(values.size());
  std::vector<double> covered(space.nodes_per_cell());
  for_each_cell(target, margin, [&](const Quadrant& region, const StoredCells::Found& cell) {
    const RadialPiece source(cells_.box(), cells_.basis(), region.level, region.index[0]);
    if (!own.meets(source)) return;
    const Matrix radial = own.means_of(source, cells_.basis().nodes, target.resampling);
    const auto axial = space.dimension() > 1 ? shares_of(region, target, 1) : nullptr;
    const std::array both = {&radial, axial.get()};
    const auto matrices = std::span(both).first(space.dimension());
    add_shares(cell, matrices, target.quantity, weighted);
    const std::vector<double> ones(std::lround(std::pow(radial.columns(), space.dimension())), 1.0);
    std::ranges::transform(covered, apply_along_axes(matrices, ones), covered.begin(), std::plus());
  });

  const std::vector<double> shares = own.shares();
  for (std::size_t first = 0; first < values.size(); first += shares.size()) {
    const double mean = std::inner_product(shares.begin(), shares.end(), &values[first], 0.0);
    for (std::size_t i = first; i < first + shares.size(); ++i) {
      const double plain = target.resampling == Resampling::accurate ? mean : values[i];
      values[i] += weighted[i] - covered[i % covered.size()] * plain;
    }
  }
}

std::vector<double> StoredFields::values(Quantity quantity, const Space& space,
                                         const Quadrant& place, Resampling resampling) const {
  const std::size_t components = is_vector(quantity) ? space.dimension() : 1;
  const Target target{quantity, space, place, resampling};
  std::vector<double> values(components * space.nodes_per_cell());
  for_each_cell(target, 0, [&](const Quadrant& region, const StoredCells::Found& cell) {
    std::array<std::shared_ptr<const Matrix>, 3> shares;
    std::vector<const Matrix*> matrices;
    for (int axis = 0; axis < space.dimension(); ++axis) {
      shares[axis] = shares_of(region, target, axis);
      matrices.push_back(shares[axis].get());
    }
    add_shares(cell, matrices, quantity, values);
  });
  if (cells_.box().radial_power > 0) weigh_by_radius(target, values);
  return values;
}

}  // namespace igrad
