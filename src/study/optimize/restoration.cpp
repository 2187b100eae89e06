#include "study/optimize/restoration.hpp"

#include <algorithm>
#include <random>

namespace igrad {
namespace {

constexpr double first_probe_step = 0.1;
constexpr int most_probe_doublings = 20;
constexpr int probe_direction_count = 8;
constexpr double clear_gain = 0.01;

/// Pseudo-random directions, which come in opposite pairs and are the same on any number of ranks.
/// No direction points out of a bound that the point lies on.
std::vector<double> probe_direction(const Controls& controls, const std::vector<double>& point,
                                    int number) {
  std::mt19937_64 generator(number / 2);
  const auto draw = [&] {
    const double entry = number < 2 ? 1 : static_cast<double>(generator() >> 11U) * 0x1p-52 - 1;
    return number % 2 == 0 ? entry : -entry;
  };
  std::vector<double> direction(point.size(), draw());
  for (std::size_t i = 0; i < controls.own_parameters(); ++i) {
    direction[i] = draw();
    if (point[i] == (direction[i] < 0 ? controls.lower()[i] : controls.upper()[i]))
      direction[i] *= -1;
  }
  return direction;
}

std::vector<double> moved(const Controls& controls, std::vector<double> point, double factor,
                          const std::vector<double>& direction) {
  for (std::size_t i = 0; i < point.size(); ++i)
    point[i] =
        std::clamp(point[i] + factor * direction[i], controls.lower()[i], controls.upper()[i]);
  return point;
}

}  // namespace

std::vector<double> point_beside(MPI_Comm comm, const Controls& controls,
                                 const std::vector<double>& point) {
  const std::vector<double> direction = probe_direction(controls, point, 2);
  return moved(controls, point, first_probe_step / norm(comm, direction), direction);
}

std::optional<Evaluation> find_less_violation(
    MPI_Comm comm, const Controls& controls, const Lagrangian& lagrangian, const Evaluation& start,
    const std::function<Evaluation(std::vector<double>)>& evaluate) {
  const auto violation = [&](const Evaluation& evaluation) {
    return lagrangian.squared_violation(evaluation).value;
  };
  const std::vector<double> downhill = lagrangian.squared_violation(start).downhill;
  for (int number = -1; number < probe_direction_count; ++number) {
    const std::vector<double> direction =
        number < 0 ? downhill : probe_direction(controls, start.point, number);
    const double length = norm(comm, direction);
    Evaluation best = start;
    for (int doublings = 0; length > 0 && doublings < most_probe_doublings; ++doublings) {
      std::vector<double> point =
          moved(controls, start.point, std::ldexp(first_probe_step / length, doublings), direction);
      if (distance(comm, point, best.point) == 0) break;
      Evaluation trial = evaluate(std::move(point));
      if (!trial.functions || !(violation(trial) < violation(best))) break;
      best = std::move(trial);
    }
    if (violation(best) < (1 - clear_gain) * violation(start)) return best;
  }
  return std::nullopt;
}

}  // namespace igrad
