#include "io/fields/stored_profile.hpp"

#include <fmt/format.h>

#include <cmath>

#include "base/parallel.hpp"
#include "dg/radial_overlap.hpp"

namespace igrad {
namespace {

void require_fit(const StoredCells& cells, const Box& target) {
  const Box& box = cells.box();
  const Hdf5Input& file = cells.file();
  if (box.dimension >= target.dimension) {
    file.reject(
        fmt::format("holds a {}D flow, and initial.centre places one of fewer dimensions than the "
                    "case's {}; remove that key",
                    box.dimension, target.dimension));
  }
  if (cells.map())
    file.reject("is a result on a mesh.map or with mesh.area, which cannot be remapped");
  if (!cells.knows_symmetry()) {
    file.reject(
        "is from an earlier igrad, which did not record the symmetry. Run its case again, or "
        "start a short run with its mesh.symmetry from it, and name that result");
  }
  if (box.radial_power == 0)
    file.reject("is a result without mesh.symmetry, so it has no centre to place");
  if (box.dimension + box.radial_power > target.dimension + target.radial_power) {
    file.reject(
        "is a spherical flow, which a plane cannot hold; set mesh.symmetry = \"cylindrical\", or "
        "make the case 3D");
  }
  if (!cells.has(Quantity::density) || !cells.has(Quantity::momentum) ||
      !cells.has(Quantity::energy)) {
    file.reject(
        "lacks the density, momentum or energy, which a remap keeps; write it again without "
        "output.fields, or name a restart file");
  }
}

/// The remap's cost grows with the grid, so that is only as fine as the target needs.
Box grid_for(const StoredCells& cells, const Box& target, double spacing) {
  const double least_count = target.dimension == 3 ? 128 : 1024;
  constexpr double most_count = 4096;
  Box grid = cells.box();
  const double wanted = std::min(
      spacing, std::max(grid.size[0], grid.size[1] / 2 * (grid.dimension - 1)) / least_count);
  for (int axis = 0; axis < grid.dimension; ++axis) {
    // A 2D flow may have been refined.
    const double stored =
        grid.dimension == 1 ? 1.0 * grid.cells[axis] * cells.basis().size() : most_count;
    grid.cells[axis] =
        static_cast<int>(std::ceil(std::min({stored, grid.size[axis] / wanted, most_count})));
  }
  return grid;
}

std::vector<double> edges_of(const StoredCells& cells, const Quadrant& place, int axis) {
  const Box& box = cells.box();
  if (axis >= box.dimension) return {0, 1};
  return node_edges(box, cells.basis(), place, axis);
}

std::int64_t first_row_of(int rank, MPI_Comm comm, const StoredCells& cells) {
  return cells.cell_count() * rank / size_of(comm);
}

void for_each_own_row(MPI_Comm comm, const StoredCells& cells, const auto& visit) {
  const std::int64_t end = first_row_of(rank_in(comm) + 1, comm, cells);
  for (std::int64_t row = first_row_of(rank_in(comm), comm, cells); row < end; ++row) visit(row);
}

void deposit_cell(const StoredCells& cells, std::int64_t row, SymmetricProfile& profile) {
  const int dimension = cells.box().dimension;
  std::vector<std::vector<double>> values(profile.rows());
  for (const Quantity quantity : profile.held()) {
    for (int i = 0; i < (is_vector(quantity) ? dimension : 1); ++i)
      values[first_component_of(quantity, dimension) + i] = cells.values(row, quantity, i);
  }
  const Quadrant place = cells.place_at(row);
  const std::vector<double> radii = edges_of(cells, place, 0);
  const std::vector<double> heights = edges_of(cells, place, 1);
  std::vector<double> state(values.size());
  for (std::size_t j = 0, node = 0; j + 1 < heights.size(); ++j) {
    for (std::size_t i = 0; i + 1 < radii.size(); ++i, ++node) {
      for (std::size_t c = 0; c < state.size(); ++c)
        state[c] = values[c].empty() ? 0 : values[c][node];
      profile.deposit({radii[i], radii[i + 1]}, {heights[j], heights[j + 1]}, state);
    }
  }
}

}  // namespace

std::shared_ptr<const SymmetricProfile> profile_of(MPI_Comm comm, const StoredCells& cells,
                                                   int carried_count, const Box& target,
                                                   double spacing) {
  std::shared_ptr<SymmetricProfile> profile;
  double covered = 0;  // In unrefined cells.
  collectively(comm, [&] {
    require_fit(cells, target);
    std::vector<Quantity> held(conserved_quantities.begin(), conserved_quantities.end());
    for (int i = 0; i < carried_count; ++i) {
      if (cells.has(carried_quantity(i))) held.push_back(carried_quantity(i));
    }
    profile = std::make_shared<SymmetricProfile>(grid_for(cells, target, spacing), carried_count,
                                                 std::move(held));
    for_each_own_row(comm, cells, [&](std::int64_t row) {
      deposit_cell(cells, row, *profile);
      covered += std::ldexp(1.0, -cells.box().dimension * cells.place_at(row).level);
    });
  });
  if (sum_over_ranks(comm, covered) != static_cast<double>(cells.box().cell_count()))
    cells.file().reject("has a mesh.solid, so it cannot be remapped");
  profile->finish(comm);
  return profile;
}

bool pressures_pass(MPI_Comm comm, const StoredCells& cells, int carried_count,
                    const PressureTest& test) {
  if (!cells.has(Quantity::pressure)) return true;
  double failures = 0;
  const auto try_cell = [&](std::int64_t row) {
    const auto value_of = [&](Quantity quantity, int component = 0) {
      return cells.has(quantity) ? cells.values(row, quantity, component).front() : 0;
    };
    std::vector state = {value_of(Quantity::density), value_of(Quantity::energy)};
    for (int axis = 0; axis < cells.box().dimension; ++axis)
      state[1] -= std::pow(value_of(Quantity::momentum, axis), 2) / (2 * state[0]);
    for (int i = 0; i < carried_count; ++i) state.push_back(value_of(carried_quantity(i)));
    if (!test(state, value_of(Quantity::pressure))) ++failures;
  };
  collectively(comm, [&] { for_each_own_row(comm, cells, try_cell); });
  return sum_over_ranks(comm, failures) == 0;
}

}  // namespace igrad
