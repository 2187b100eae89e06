#include "time/flow.hpp"

#include "base/parallel.hpp"

namespace igrad {

Snapshot Flow::snapshot_for(const Integrals& integrals) {
  return integrals.uses_loads() ? equations()->terms.completed(snapshot(), true)
                                : Snapshot{time(), &state()};
}

std::vector<double> Flow::values_of(Integrals& integrals) {
  std::vector<double> values(integrals.count());
  integrals.add_values(snapshot_for(integrals), 1, values);
  sum_over_ranks(state().space().comm(), values);
  return values;
}

}  // namespace igrad
