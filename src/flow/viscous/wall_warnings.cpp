#include "flow/viscous/wall_warnings.hpp"

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "case/measurements.hpp"
#include "flow/viscous/viscous_fluxes.hpp"

namespace igrad {
namespace {

/// A wall holds its values only weakly, so the gas on it misses them by about the local error. This
/// much of the change across the wall's cells goes with an error of about 5% in the loads.
constexpr double most_miss = 0.02;
constexpr double most_motion_through = 0.05;
/// Changes below these shares of the speed of sound and of the temperature are no boundary layer.
constexpr double least_shear = 1e-5;
constexpr double least_heating = 1e-4;

/// Integrals of magnitudes over a wall.
enum Sum { slip, shear, temperature_jump, temperature_change, through, speed, sum_count };

}  // namespace

std::vector<std::string> wall_warnings(const Equations& equations, const Snapshot& flow) {
  auto* term = equations.terms.find<ViscousFluxes>();
  if (term == nullptr) return {};
  const Case& setup = equations.setup;
  std::vector<const BoundaryCondition*> walls;
  std::vector<int> surfaces;
  for (int surface = 0; surface < std::ssize(setup.sides); ++surface) {
    for (const BoundaryCondition& condition : setup.sides[surface]) {
      if (!condition.is_no_slip()) continue;
      walls.push_back(&condition);
      surfaces.push_back(surface);
    }
  }
  const double gas_constant =
      setup.gases[0].gas_constant.value_or(1.0).value(setup.parameter_values);
  std::vector<double> sums(walls.size() * sum_count);
  term->for_each_wall_node(flow, [&](const WallNode& node) {
    double* own = &sums[(std::ranges::find(walls, node.condition) - walls.begin()) * sum_count];
    const auto add = [&](Sum sum, double value) { own[sum] += node.area * std::abs(value); };
    const auto distance = [](const std::array<double, 4>& a, const std::array<double, 4>& b) {
      return std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
    };
    const double temperature = std::abs(node.inner.back());
    add(slip, distance(node.inner, node.held));
    add(shear, distance(node.reach, {}) + least_shear * std::sqrt(gas_constant * temperature));
    add(through, distance(node.given, node.held));
    add(speed, distance(node.given, {}));
    add(temperature_jump, node.inner.back() - node.held.back());
    add(temperature_change, node.reach.back() + least_heating * temperature);
  });
  sum_over_ranks(equations.space.comm(), sums);

  std::vector<std::string> warnings;
  for (std::size_t i = 0; i < walls.size(); ++i) {
    const auto share = [&](Sum part, Sum whole) {
      const double* own = &sums[i * sum_count];
      return own[whole] > 0 ? own[part] / own[whole] : 0;
    };
    const double of_velocity = share(slip, shear);
    const double miss = std::max(of_velocity, share(temperature_jump, temperature_change));
    if (miss > most_miss) {
      warnings.push_back(fmt::format(
          "{}: the mesh does not resolve the boundary layer on {}, so the local friction and "
          "heating may be wrong. At the end, the gas on the wall misses the wall's {} by {:.1f}% "
          "of the change across the first cell. Make the cells at the wall thinner with mesh.map "
          "or [refine], or raise mesh.degree",
          walls[i]->origin, surface_name(surfaces[i]),
          miss == of_velocity ? "velocity" : "temperature", 100 * miss));
    }
    if (share(through, speed) > most_motion_through) {
      warnings.push_back(fmt::format(
          "{}: {:.0f}% of this velocity points through {}, and is left out, since a wall can only "
          "slide along itself. Give a velocity along the wall",
          walls[i]->origin, 100 * share(through, speed), surface_name(surfaces[i])));
    }
  }
  return warnings;
}

}  // namespace igrad
