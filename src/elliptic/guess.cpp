#include "elliptic/guess.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "base/timer.hpp"
#include "dg/kernels/look_ahead.hpp"

namespace igrad {
namespace {

constexpr int highest_order = 6;
constexpr double damping_step = 0.025;
constexpr int highest_level = 28;
/// The error that a solve leaves, relative to the one that it last measured.
constexpr double noise_share = 0.5;

/// By how many powers of two a solution's rough size may differ from Guess::scale before the scale
/// is measured anew. Floats reach 2^127.
constexpr double trusted_octaves = 60;

/// How much of an error goes into the prediction and into each of its differences.
using Gains = std::array<double, highest_order + 1>;

/// If z delays a sequence by one step, the prediction errors are ((1 - z) / (1 - damping z))^(order
/// + 1) applied to the solutions. The gains that achieve this are the tails of a binomial
/// distribution.
Gains damped_gains(int order, double damping) {
  Gains gains = {};
  for (int factor = 0; factor < order + 1; ++factor) {
    for (int k = order; k >= 0; --k) {
      gains[k] = damping * gains[k] + (1 - damping) * (k == 0 ? 1 : gains[k - 1]);
    }
  }
  return gains;
}

double largest_magnitude(const Field& field) {
  Pack largest = {};
  for (const Pack& pack : field.packs()) largest = max(largest, abs(pack));
  return max_over_ranks(field.space().comm(), max_of_lanes(largest));
}

int next_damping_level(int level, int order, double reduction) {
  const double noise_gain = std::pow(2 / (1 + level * damping_step), order + 1);
  return std::clamp(reduction > noise_share * noise_gain ? level - 1 : level + 1, 0, highest_level);
}

}  // namespace

int Guess::configured_order() {
  PetscInt order = 4;
  if (PetscOptionsGetInt(nullptr, nullptr, "-sigma_guess_order", &order, nullptr) !=
          petsc_success ||
      order < 0 || order > highest_order) {
    fail(ErrorKind::bad_input, "-sigma_guess_order must be a whole number from 0 to {}",
         highest_order);
  }
  return static_cast<int>(order);
}

void Guess::move_to(const Transfer& transfer) {
  solutions_seen = -std::abs(solutions_seen);
  prediction = transfer(prediction);
  differences = transfer(differences);
}

void Guess::predict(Field& x) const {
  const ScopedPhase phase(Phase::guess);
  if (solutions_seen == 0) return x.set_zero();
  x.copy_from(prediction);
}

void Guess::remember(const Field& solution, double reduction, double rough_size) {
  const ScopedPhase phase(Phase::guess);
  const int order = differences.components();
  Gains gains = {};
  const double old_scale = scale;
  if (solutions_seen >= 0 && solutions_seen <= order) {
    const double size = largest_magnitude(solution);
    // A gas at rest has nothing to extrapolate yet.
    if (size == 0 && solutions_seen == 0) return;
    if (std::isnormal(size)) scale = std::ldexp(1.0, -std::ilogb(size));
  } else if (!(std::abs(std::log2(rough_size * scale)) < trusted_octaves)) {
    const double size = std::max(largest_magnitude(solution), largest_magnitude(prediction));
    if (std::isnormal(size)) scale = std::ldexp(1.0, -std::ilogb(size));
  }
  if (solutions_seen < 0) {
    // The prediction error comes from the change of mesh, and says nothing of the flow's trend.
    gains[0] = 1;
    solutions_seen = -solutions_seen;
  } else if (solutions_seen <= order) {
    std::fill_n(gains.begin(), ++solutions_seen, 1.0);
  } else {
    // Order 0 is a plain warm start, which damping would only make lag.
    const int level =
        order == 0 ? 0 : next_damping_level(solutions_seen - order - 1, order, reduction);
    gains = damped_gains(order, level * damping_step);
    solutions_seen = order + 1 + level;
  }

  const double unscale = 1 / old_scale;
  const double rescale = scale;
  const Index nodes = solution.space().nodes_per_cell();
  const int batches = solution.space().batch_count();
  for (int batch = 0; batch < batches; ++batch) {
    const Pack* next = solution[batch];
    Pack* predicted = prediction[batch];
    FloatPack* table = differences[batch];
    const FloatPack* coming = differences[solution.space().batch_ahead(batch)];
    for (Index node = 0; node < nodes; ++node) {
      const Pack prediction_error = next[node] - predicted[node];
      Pack change = {};
      for (int k = order; k > 0; --k) {
        prefetch(coming + (k - 1) * nodes + node);
        FloatPack& entry = table[(k - 1) * nodes + node];
        change += unscale * widen(entry) + gains[k] * prediction_error;
        store(entry, rescale * change);
      }
      predicted[node] += change + gains[0] * prediction_error;
    }
  }
}

}  // namespace igrad
