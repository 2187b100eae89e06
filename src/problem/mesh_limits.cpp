#include "problem/mesh_limits.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/petsc.hpp"
#include "expression/sampler.hpp"
#include "physics/layout.hpp"
#include "state/coefficients.hpp"

namespace igrad {

double least_cells(const Case& setup) {
  const auto cells = static_cast<double>(setup.box.cell_count());
  if (!setup.refine.where || setup.box.solid) return cells;
  constexpr int samples = 10000;
  PointEvaluator region(*setup.refine.where, setup.parameter_values);
  Sampler sampler(region_of(setup.box));
  double hits = 0;
  for (int i = 0; i < samples; ++i) hits += region(sampler.draw()) > 0 ? 1 : 0;
  // Subtract three standard deviations, so that no case is refused by chance.
  const double share = std::max(hits - 3 * std::sqrt(hits * (1 - hits / samples)), 0.0) / samples;
  return cells * (1 - share + std::ldexp(share, setup.box.dimension * setup.refine.levels));
}

std::optional<std::string> index_overflow(const Case& setup, double cells) {
  const int dimension = setup.box.dimension;
  const double unknowns = cells * std::pow(setup.degree + 1, dimension) * setup.state_components();
  // The margin allows for padding where the partition cuts through tiles of cells.
  if (unknowns <= 0.9 * static_cast<double>(largest_petsc_index)) return std::nullopt;
  return fmt::format(
      "a state of {:.2g} unknowns is too large for this PETSc's {}-bit indices. Use fewer cells{}, "
      "or a PETSc configured with --with-64-bit-indices",
      unknowns, 8 * sizeof(PetscInt), setup.refine.levels > 0 ? " or refine.levels" : "");
}

std::optional<std::string> flat_cells_warning(const Case& setup) {
  constexpr double harmless_aspect = 3;
  const double shortest = setup.box.smallest_cell_width();
  double longest = shortest;
  for (int axis = 0; axis < setup.box.dimension; ++axis)
    longest = std::max(longest, setup.box.cell_width(axis));
  const double reach = std::min(longest, std::sqrt(coefficients_of(setup).alpha));
  if (reach <= harmless_aspect * shortest) return std::nullopt;
  return fmt::format(
      "{}: cells are {:.3g} times as long as they are thin, and sqrt(igr.alpha) spans {:.3g} of "
      "their thin sides, so elliptic solves may take many times the usual iterations. Squarer "
      "cells avoid that",
      setup.where("mesh.cells"), longest / shortest,
      std::sqrt(coefficients_of(setup).alpha) / shortest);
}

}  // namespace igrad
