#include "elliptic/guess.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/timer.hpp"

namespace igrad {

int Guess::configured_order() {
  constexpr int highest = 6;
  PetscInt order = 3;
  if (PetscOptionsGetInt(nullptr, nullptr, "-sigma_guess_order", &order, nullptr) != 0 ||
      order < 0 || order > highest) {
    fail(ErrorKind::bad_input, "-sigma_guess_order must be a whole number from 0 to {}", highest);
  }
  return static_cast<int>(order);
}

void Guess::predict(Field& x) const {
  const ScopedPhase phase(Phase::guess);
  if (count == 0) return x.set_zero();
  const int nodes = x.space().nodes_per_cell();
  const int order = differences.components();
  for (int batch = 0; batch < x.space().batch_count(); ++batch) {
    const Pack* previous = last[batch];
    const FloatPack* table = differences[batch];
    Pack* prediction = x[batch];
    for (int node = 0; node < nodes; ++node) {
      Pack sum = previous[node];
      for (int k = 0; k < order; ++k) sum += widen(table[k * nodes + node]);
      prediction[node] = sum;
    }
  }
}

void Guess::remember(const Field& solution) {
  const ScopedPhase phase(Phase::guess);
  const int nodes = solution.space().nodes_per_cell();
  const int order = differences.components();
  const int known = std::min(count, order);
  for (int batch = 0; batch < solution.space().batch_count(); ++batch) {
    const Pack* next = solution[batch];
    Pack* previous = last[batch];
    FloatPack* table = differences[batch];
    for (int node = 0; node < nodes; ++node) {
      Pack difference = next[node] - previous[node];
      previous[node] = next[node];
      for (int k = 0; k < order; ++k) {
        FloatPack& entry = table[k * nodes + node];
        const Pack old = widen(entry);
        store(entry, k < known ? difference : Pack{});
        difference -= old;
      }
    }
  }
  count = known + 1;
}

}  // namespace igrad
