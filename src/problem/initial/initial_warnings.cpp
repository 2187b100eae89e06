#include "problem/initial/initial_warnings.hpp"

#include <fmt/format.h>

#include <cmath>

#include "expression/cubature.hpp"
#include "expression/sampler.hpp"
#include "expression/symbol.hpp"
#include "physics/model.hpp"
#include "problem/initial/jump_warning.hpp"
#include "state/coefficients.hpp"

namespace igrad {
namespace {

constexpr double noticeable = 0.01;
constexpr std::int64_t most_work = 100'000'000;  // In operations evaluated.

/// The initial conserved variables, as in 3D.
Conserved<Symbol, 3> conserved_expressions(const Case& setup, Graph& graph) {
  const auto symbol = [&](const Expression& value) { return Symbol{&graph, graph.insert(value)}; };
  Conserved<Symbol, 3> primitives;
  primitives.fill(symbol(0.0));
  for (int c = 0; c < std::ssize(setup.initial); ++c)
    primitives[padded_component(c, setup.box.dimension)] = symbol(setup.initial[c]);
  Gas<Symbol> gas;
  std::ranges::transform(coefficients_of(setup).gas, gas.parameters.begin(), symbol);
  return conserved_from(primitives, gas);
}

/// Weights a value so that its integral over the box is the one over the whole body of revolution.
Expression over_the_body(const Box& box, Symbol value) {
  const Symbol radius{value.graph,
                      value.graph->leaf(Opcode::variable, static_cast<int>(Variable::x))};
  for (int i = 0; i < box.radial_power; ++i) value = value * radius;
  return (box.radial_power > 0 ? value * box.area_at(1) : value).expression();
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

std::optional<std::string> periodic_jump_warning(const Case& setup) {
  if (setup.initial_fields.is_given()) return std::nullopt;
  const Box& box = setup.box;
  const Gas<double> gas = {coefficients_of(setup).gas};
  Graph graph;
  std::int64_t work = 0;
  std::vector<PointEvaluator> evaluators;
  for (const Symbol& component : conserved_expressions(setup, graph))
    evaluators.emplace_back(component.expression(), setup.parameter_values, &work);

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
        Conserved<double, 3> q = {};
        for (std::size_t c = 0; c < q.size(); ++c) q[c] = evaluators[c](sample);
        return FlowPoint<double, 3>(q, gas);
      };
      const auto upper = state_at(1 - 1e-9);
      if (!(change_between(state_at(1e-9), upper, gas) > noticeable)) continue;
      sample[axis] = box.origin[axis];
      return fmt::format(
          "{0}: the initial state jumps across the periodic seam at {1}, so waves will start there "
          "too. Make it equal at both ends of {2}, or leave room for those waves",
          setup.file_name, describe({sample[0], sample[1], sample[2]}, box.dimension), "xyz"[axis]);
    }
  }
  return std::nullopt;
}

std::optional<std::string> totals_warning(const Case& setup, const Field& state) {
  if (setup.initial_fields.is_given()) return std::nullopt;
  const StateStatistics initial = statistics_of(state, coefficients_of(setup).gas);
  const double volume = volume_of(state.space());
  Graph graph;
  const Conserved<Symbol, 3> q = conserved_expressions(setup, graph);
  const Region box = region_of(setup.box);
  for (const auto& [c, name] :
       {std::pair(energy_component(3), "energy"), {density_component, "mass"}}) {
    // A charge is measured by its excess over the ambient gas.
    PointEvaluator evaluator(q[c].expression(), setup.parameter_values);
    Sampler sampler(region_of(setup.box));
    double ambient = evaluator(sampler.draw());
    for (int trial = 0; trial < 100; ++trial)
      ambient = std::fmin(ambient, evaluator(sampler.draw()));

    const Expression excess = over_the_body(setup.box, q[c] - ambient);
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
        "Try "
        "this: {}raise mesh.cells; or widen what is narrow",
        setup.file_name, error < 0 ? "loses" : "gains", 100 * std::abs(error) / truth.magnitude,
        name, setup.follows_initial_jumps() ? "" : cure);
  }
  return std::nullopt;
}

}  // namespace igrad
