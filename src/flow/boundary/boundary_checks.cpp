#include "flow/boundary/boundary_checks.hpp"

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "case/boundary_map.hpp"
#include "flow/boundary/boundary_flux.hpp"

namespace igrad {
namespace {

// The limits of the mean misfit over a side. In an unsteady flow, passing waves cause some misfit.
constexpr double most_steady_misfit = 0.02;
constexpr double most_unsteady_misfit = 0.05;
/// The share of an outflow without a pressure that may be subsonic, as it is near a wall.
constexpr double most_subsonic_share = 0.5;

Point velocity_in(const Conserved<double, 3>& primitives) {
  return {primitives[1], primitives[2], primitives[3]};
}

double slip_at(const OpenNode& node) {
  Point slip = velocity_in(node.inner);
  for (int axis = 0; axis < 3; ++axis) slip[axis] -= node.given[momentum_component(axis)];
  return length_of(slip);
}

/// The larger of the gas's and the given speed, but enough to hide the noise in a gas at rest.
double speed_at(const OpenNode& node) {
  return std::max({length_of(velocity_in(node.inner)), length_of(velocity_in(node.given)),
                   1e-5 * node.gas.sound_speed(node.inner[0], node.inner.back())});
}

/// The largest difference between the gas and what the side prescribes, relative to the larger
/// pressure, the larger density or the speed of sound. An outflow without a pressure counts 1 where
/// the gas is subsonic. A supersonic inflow imposes its whole state, and so counts 0.
double misfit_at(const OpenNode& node) {
  const Gas<double>& gas = node.gas;
  const auto relative = [](double a, double b) { return std::abs(a - b) / std::max(a, b); };
  const double sound = gas.sound_speed(node.inner[0], node.inner.back());
  if (node.condition->state.empty()) return length_of(velocity_in(node.inner)) < sound ? 1 : 0;
  const double of_pressure =
      relative(node.inner.back() + gas.stiffness(), node.given.back() + gas.stiffness());
  if (node.condition->type == BoundaryCondition::Type::outflow) return of_pressure;
  const auto enters_faster_than_sound = [&](const Conserved<double, 3>& state,
                                            const Gas<double>& own) {
    return -part_along(velocity_in(state).data(), node.area) >
           own.sound_speed(state[0], state.back()) * length_of(node.area);
  };
  if (enters_faster_than_sound(node.given, node.given_gas) &&
      enters_faster_than_sound(node.inner, gas))
    return 0;
  return std::max({of_pressure, relative(node.inner[0], node.given[0]), slip_at(node) / sound});
}

std::optional<std::string> warning_for(const Case& setup, const BoundaryCondition& condition,
                                       int face, double misfit) {
  if (condition.state.empty()) {
    if (!setup.steady || misfit <= most_subsonic_share) return std::nullopt;
    return fmt::format(
        "{}: the gas at {} is subsonic, and this outflow gives it no pressure, so the steady flow "
        "is not determined and may depend on the first guess. Give the outflow a pressure, or make "
        "it a far_field",
        condition.origin, side_name(face));
  }
  if (misfit <= (setup.steady ? most_steady_misfit : most_unsteady_misfit)) return std::nullopt;
  if (condition.type == BoundaryCondition::Type::outflow) {
    return fmt::format(
        "{}: the flow has not taken up this pressure, and differs from it by {:.0f}% on average "
        "over {}. Gas that leaves at or above the speed of sound feels no pressure outside, unless "
        "that drives a shock in. If you expect such an exit, remove the pressure, and let the gas "
        "start at that speed",
        condition.origin, 100 * misfit, side_name(face));
  }
  return fmt::format(
      "{}: the flow has not taken up this state, and differs from it by {:.0f}% on average over "
      "{}. An inflow sets the whole state only where gas enters faster than sound. Use the type "
      "reservoir for gas that is drawn from rest, or far_field for an open side",
      condition.origin, 100 * misfit, side_name(face));
}

}  // namespace

void require_inward_directions(const TermList& terms, const Snapshot& flow) {
  auto* boundary = terms.find<BoundaryFlux>();
  if (boundary == nullptr) return;
  const Space& space = flow.state->space();
  collectively(space.comm(), [&] {
    boundary->for_each_open_node(flow, [&](const OpenNode& node) {
      const Point direction = velocity_in(node.given);
      if (node.condition->type != BoundaryCondition::Type::reservoir || length_of(direction) == 0 ||
          !(part_along(direction.data(), node.area) >= 0))
        return;
      fail(ErrorKind::bad_input,
           "{}: the direction does not point into the gas at {}; change it, or remove it for the "
           "normal of the side",
           node.condition->origin,
           describe(space.position(node.cell, node.node), space.dimension()));
    });
  });
}

std::vector<std::string> boundary_warnings(const Equations& equations, const Snapshot& flow) {
  auto* boundary = equations.terms.find<BoundaryFlux>();
  if (boundary == nullptr) return {};
  const Case& setup = equations.setup;
  std::vector<const BoundaryCondition*> conditions;
  std::vector<int> faces;
  for (int face = 0; face < std::ssize(setup.sides); ++face) {
    for (const BoundaryCondition& condition : setup.sides[face]) {
      if (condition.type != BoundaryCondition::Type::inflow &&
          condition.type != BoundaryCondition::Type::outflow)
        continue;
      conditions.push_back(&condition);
      faces.push_back(face);
    }
  }
  enum Sum { area, misfit, slip, speed, sum_count };
  std::vector<double> sums(sum_count * conditions.size());
  boundary->for_each_open_node(flow, [&](const OpenNode& node) {
    const std::size_t i = std::ranges::find(conditions, node.condition) - conditions.begin();
    if (i == conditions.size()) return;
    double* own = &sums[sum_count * i];
    own[area] += length_of(node.area);
    own[misfit] += length_of(node.area) * misfit_at(node);
    // A viscous flow is often so slow that any velocity is small beside the speed of sound.
    if (!setup.is_viscous() || node.condition->type != BoundaryCondition::Type::inflow) return;
    own[slip] += length_of(node.area) * slip_at(node);
    own[speed] += length_of(node.area) * speed_at(node);
  });
  sum_over_ranks(equations.space.comm(), sums);
  std::vector<std::string> warnings;
  for (std::size_t i = 0; i < conditions.size(); ++i) {
    const double* own = &sums[sum_count * i];
    if (own[area] == 0) continue;
    const double mean =
        std::max(own[misfit] / own[area], own[speed] > 0 ? own[slip] / own[speed] : 0);
    if (auto warning = warning_for(setup, *conditions[i], faces[i], mean))
      warnings.push_back(std::move(*warning));
  }
  return warnings;
}

}  // namespace igrad
