#include "steady/memory.hpp"

#include <algorithm>

#include "base/parallel.hpp"

namespace igrad {

void SteadyMemory::keep(int pass, const Field& state) {
  const std::span<const Cell> cells = state.space().mesh().cells();
  by_pass_[pass] = {{cells.begin(), cells.end()}, {state.packs().begin(), state.packs().end()}};
}

std::optional<Field> SteadyMemory::recall(int pass, const Space& space, int components) const {
  const auto kept = by_pass_.find(pass);
  const std::span<const Cell> cells = space.mesh().cells();
  Field state(space, components);
  const bool fits = kept != by_pass_.end() && kept->second.values.size() == state.packs().size() &&
                    kept->second.cells == std::vector<Quadrant>(cells.begin(), cells.end());
  if (min_over_ranks(space.comm(), fits ? 1 : 0) == 0) return std::nullopt;
  std::ranges::copy(kept->second.values, state.packs().begin());
  return state;
}

}  // namespace igrad
