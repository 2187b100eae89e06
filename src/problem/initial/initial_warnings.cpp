#include "problem/initial/initial_warnings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"
#include "dg/kernels/shape.hpp"
#include "expression/cubature.hpp"
#include "expression/sampler.hpp"
#include "expression/symbol.hpp"

#include "problem/initial/initial_cells.hpp"
#include "problem/initial/smoothing_geometry.hpp"
#include "state/coefficients.hpp"

namespace igrad {
namespace {

constexpr double noticeable = 0.01;
constexpr std::int64_t most_work = 100'000'000;  // In operations evaluated.

constexpr double large = 0.2;
constexpr double huge = 0.6;
constexpr double extreme = 0.9;
/// A large change between two nodes is a jump if it is this share of the change across two cells.
constexpr double sudden = 0.8;
/// In cells. A smoothing narrower than this does little more than join the values on faces.
constexpr double least_width = 0.25;

/// What tells a jump of the state.
struct Node {
  [[nodiscard]] double sound_speed() const { return std::sqrt(modulus / density); }

  double density = 0;
  double modulus = 0;
  Point velocity = {};
};

/// The largest of |a - b| / (a + b) for density and bulk modulus, and of the velocities' difference
/// over the sum of the sound speeds.
double change_between(const Node& a, const Node& b) {
  const auto relative = [](double x, double y) { return std::abs(x - y) / (x + y); };
  double slip = 0;
  for (int i = 0; i < 3; ++i) slip = std::max(slip, std::abs(a.velocity[i] - b.velocity[i]));
  return std::max({relative(a.density, b.density), relative(a.modulus, b.modulus),
                   slip / (a.sound_speed() + b.sound_speed())});
}

/// The change at a jump that starts in the first of two cells, or 0, and the node before the jump.
/// Each cell has `size` nodes on the line.
std::pair<double, int> jump_along(const auto& node_at, int size) {
  std::pair<double, int> steepest = {0, 0};
  double total = 0;
  for (int i = 0; i + 1 < 2 * size; ++i) {
    const double change = change_between(node_at(i), node_at(i + 1));
    total += change;
    if (i < size && change > steepest.first) steepest = {change, i};
  }
  if (steepest.first < std::clamp(sudden * total, large, huge)) steepest.first = 0;
  return steepest;
}

/// Looks along every line of nodes through each of this rank's cells and the next cell. Returns the
/// change at the largest jump, and the jump's position as text.
std::pair<double, std::string> largest_jump(const Case& setup, const Space& space) {
  // Only the paper's scheme comes here, and its gas is uniform.
  const Gas<double> gas = {coefficients_of(setup).gas};
  const int dimension = space.dimension();
  const int count = space.nodes_per_cell();
  InitialCells cells(setup, space, InitialCells::Sampling::nodes);
  std::vector<double> values(static_cast<std::size_t>(setup.state_components()) * count);
  const auto nodes_of = [&](const Quadrant& place) {
    cells.values(place, values);
    std::vector<Node> nodes;
    for (int node = 0; node < count; ++node) {
      Conserved<double, 3> q = {};
      for (int c = 0; c < component_count(dimension); ++c)
        q[padded_component(c, dimension)] = values[c * count + node];
      const FlowPoint<double, 3> point(q, gas);
      nodes.push_back({q[0], gas.bulk_modulus(point.pressure), point.velocity});
    }
    return nodes;
  };

  const int size = space.basis().size();
  double largest = 0;
  Point position = {};
  for (int cell = 0; cell < std::ssize(space.mesh().cells()); ++cell) {
    const Quadrant place = space.mesh().cells()[cell];
    const std::vector<Node> own = nodes_of(place);
    for (int axis = 0, stride = 1; axis < dimension; ++axis, stride *= size) {
      const auto above = across(place, space.mesh().box(), 2 * axis + 1);
      const std::vector<Node> next = above ? nodes_of(*above) : std::vector<Node>();
      for (int line = 0; line < count / size; ++line) {
        const int first = first_node_of(line, stride, size);
        const auto at = [&](int i) -> const Node& {
          if (!above) i = std::min(i, size - 1);
          return i < size ? own[first + i * stride] : next[first + (i - size) * stride];
        };
        const auto [change, step] = jump_along(at, size);
        if (change <= largest) continue;
        largest = change;
        position = space.position(cell, first + std::min(step + 1, size - 1) * stride);
      }
    }
  }
  return {largest, describe(position, dimension)};
}

/// Weights a value so that its integral over the box is the one over all of the gas.
Expression over_the_body(const Case& setup, Symbol value) {
  if (const auto& map = setup.map) {
    const Symbol ratio = {value.graph, value.graph->insert(volume_ratio(*map, map->positions))};
    return (value * ratio).expression();
  }
  const Box& box = setup.box;
  const Symbol radius{value.graph,
                      value.graph->leaf(Opcode::variable, static_cast<int>(Variable::x))};
  for (int i = 0; i < box.radial_power; ++i) value = value * radius;
  return (box.radial_power > 0 ? value * box.area_at(1) : value).expression();
}

/// Whether volume_ratio() holds for the mesh. It lacks the slope of a series.
bool has_formula_for_volume(const Case& setup) {
  if (setup.map && setup.map->given) return false;
  return !setup.map || std::ranges::none_of(setup.map->positions, [](const Expression& position) {
    return std::ranges::count(position.nodes(), Opcode::series, &ExpressionNode::opcode) > 0;
  });
}

/// A bound on the integral of the integrand's absolute value over the solid.
double most_in_solid(const Case& setup, const Expression& integrand) {
  const Solid* solid = setup.box.solid.get();
  if (solid == nullptr) return 0;
  if (solid->is_filled.size() * integrand.nodes().size() > most_work)
    return std::numeric_limits<double>::infinity();
  BoundsOf bounds(integrand, setup.parameter_values);
  double sum = 0;
  for (std::size_t number = 0; number < solid->is_filled.size(); ++number) {
    if (!solid->is_filled[number]) continue;
    Region block = region_of(setup.box);
    for (std::size_t axis = 0, rest = number; axis < 3; rest /= solid->blocks[axis++]) {
      const double width = block[axis].width() / solid->blocks[axis];
      const double low = block[axis].low + static_cast<double>(rest % solid->blocks[axis]) * width;
      block[axis] = {low, low + width};
    }
    const Bounds values = bounds(block);
    sum += std::max(-values.low, values.high) * measure_of(block);
  }
  return sum;
}

}  // namespace

std::optional<std::string> jump_warning(const Case& setup, const Space& space) {
  const auto& source = setup.initial_fields.source;
  if (setup.scheme.smooths_initial_jumps || (source && source->has_own_cells_only()))
    return std::nullopt;
  const double width = setup.smoothing.value(setup.parameter_values);
  const double finest_edge = std::ldexp(setup.box.smallest_cell_width(), -setup.refine.levels);
  if (width >= least_width * finest_edge) return std::nullopt;

  double largest = 0;
  std::string place;
  collectively(space.comm(), [&] { std::tie(largest, place) = largest_jump(setup, space); });
  const double overall = max_over_ranks(space.comm(), largest);
  if (overall == 0) return std::nullopt;
  const int candidate = largest == overall ? rank_in(space.comm()) : size_of(space.comm());
  broadcast(space.comm(), place, static_cast<int>(min_over_ranks(space.comm(), candidate)));
  return fmt::format(
      "{}: the initial state jumps near {} by more than the mesh resolves, so the flow is likely "
      "to fail. Under [igr], set scheme = \"robust\"; or under [initial], set smoothing = {}",
      setup.file_name, place,
      overall > extreme ? R"("3*h", and under [igr], alpha = "5*h^2" or more)" : R"("h")");
}

std::optional<std::string> periodic_jump_warning(const Case& setup) {
  if (setup.initial_fields.is_given()) return std::nullopt;
  const Box& box = setup.box;
  std::int64_t work = 0;
  std::vector<PointEvaluator> evaluators;
  StateExpressions state = initial_conserved_state(setup);
  state[energy_component(box.dimension)] = bulk_modulus_of(setup, state);
  for (const Expression& value : std::span(state).first(setup.first_carried()))
    evaluators.emplace_back(value, setup.parameter_values, &work);

  Sampler sampler(region_of(box));
  for (int axis = 0; axis < box.dimension; ++axis) {
    if (!box.periodic[axis]) continue;
    for (int trial = 0; trial < (box.dimension == 1 ? 1 : 500) && work < most_work; ++trial) {
      InputPoint sample = sampler.draw();
      Quadrant last;
      for (int i = 0; i < box.dimension; ++i)
        last.index[i] = i == axis
                            ? box.cells[i] - 1
                            : static_cast<int>((sample[i] - box.origin[i]) / box.cell_width(i));
      if (!holds_gas(last, box) || !across(last, box, 2 * axis + 1)) continue;
      // Look just inside the box, since a periodic formula may switch exactly at the axis's ends.
      const auto state_at = [&](double fraction) {
        sample[axis] = box.origin[axis] + fraction * box.size[axis];
        Node node{evaluators.front()(sample), evaluators.back()(sample)};
        for (int i = 0; i < box.dimension; ++i)
          node.velocity[i] = evaluators[momentum_component(i)](sample) / node.density;
        return node;
      };
      const auto upper = state_at(1 - 1e-9);
      if (!(change_between(state_at(1e-9), upper) > noticeable)) continue;
      sample[axis] = box.origin[axis];
      return fmt::format(
          "{0}: the initial state jumps across the periodic seam at {1}, so waves will start there "
          "too. Make it equal at both ends of {2}, or leave room for those waves",
          setup.file_name,
          describe(position_of(setup, {sample[0], sample[1], sample[2]}), box.dimension),
          setup.map ? std::array{"xi", "eta", "zeta"}[axis] : variable_names[axis]);
    }
  }
  return std::nullopt;
}

std::optional<std::string> totals_warning(const Case& setup, const Field& state) {
  if (setup.initial_fields.is_given() || !has_formula_for_volume(setup)) return std::nullopt;
  const StateStatistics initial = statistics_of(setup, state);
  const double volume = volume_of(state.space());
  Graph graph;
  const StateExpressions conserved = initial_conserved_state(setup);
  const Region box = region_of(setup.box);
  for (const auto& [c, name] :
       {std::pair(energy_component(3), "energy"), {density_component, "mass"}}) {
    // A charge is measured by its excess over the ambient gas.
    const Expression& own = conserved[std::min(c, energy_component(setup.box.dimension))];
    PointEvaluator evaluator(own, setup.parameter_values);
    Sampler sampler(region_of(setup.box));
    double ambient = evaluator(sampler.draw());
    for (int trial = 0; trial < 100; ++trial)
      ambient = std::fmin(ambient, evaluator(sampler.draw()));

    const Expression excess = over_the_body(setup, Symbol{&graph, graph.insert(own)} - ambient);
    const Cubature::Piece truth =
        Cubature(excess, setup.parameter_values)
            .whole(box, {.absolute = 1e-12 * std::abs(initial.totals[c]), .of_whole = 1e-4});
    const double error = initial.totals[c] - ambient * volume - truth.integral;
    const double allowed = noticeable * truth.magnitude + 2 * truth.error +
                           most_in_solid(setup, excess) + 1e-10 * std::abs(initial.totals[c]);
    if (!(std::abs(error) > allowed)) continue;
    const char* cure = setup.scheme.smooths_initial_jumps
                           ? R"(set initial.smoothing = "h/2", which keeps the totals; )"
                           : R"(set igr.scheme = "robust", whose smoothing keeps the totals; )";
    return fmt::format(
        "{}: on this mesh, the initial state {} {:.3g}% of its {} above that of the ambient gas. "
        "Try this: {}raise mesh.cells; or widen what is narrow",
        setup.file_name, error < 0 ? "loses" : "gains", 100 * std::abs(error) / truth.magnitude,
        name, setup.follows_initial_jumps() ? "" : cure);
  }
  return std::nullopt;
}

}  // namespace igrad
