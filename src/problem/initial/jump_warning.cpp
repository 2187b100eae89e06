#include "problem/initial/jump_warning.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/parallel.hpp"
#include "dg/kernels/shape.hpp"
#include "physics/layout.hpp"
#include "problem/initial/initial_cells.hpp"
#include "state/statistics.hpp"

namespace igrad {
namespace {

constexpr double large = 0.2;
constexpr double huge = 0.6;
constexpr double extreme = 0.9;
/// A large change between two nodes is a jump if it is this share of the change across two cells.
constexpr double sudden = 0.8;
/// In cells. A smoothing narrower than this does little more than join the values on faces.
constexpr double least_width = 0.25;

using Node = FlowPoint<double, 3>;

class JumpSearch {
 public:
  JumpSearch(const Case& setup, const Space& space)
      : space_(space),
        gas_{coefficients_of(setup).gas},
        cells_(setup, space, InitialCells::Sampling::nodes),
        values_(static_cast<std::size_t>(component_count(space.dimension())) *
                space.nodes_per_cell()) {}

  /// Looks along every line of nodes through the cell and the next.
  void visit(int cell) {
    const Quadrant place = space_.mesh().cells()[cell];
    const std::vector<Node> own = nodes_of(place);
    const int size = space_.basis().size();
    for (int axis = 0, stride = 1; axis < space_.dimension(); ++axis, stride *= size) {
      const auto above = across(place, space_.mesh().box(), 2 * axis + 1);
      const std::vector<Node> next = above ? nodes_of(*above) : std::vector<Node>();
      for (int line = 0; line < space_.nodes_per_cell() / size; ++line) {
        const int first = first_node_of(line, stride, size);
        const auto at = [&](int i) -> const Node& {
          if (!above) i = std::min(i, size - 1);
          return i < size ? own[first + i * stride] : next[first + (i - size) * stride];
        };
        const auto [change, step] = jump_along(at);
        if (change <= largest) continue;
        largest = change;
        position = space_.position(cell, first + std::min(step + 1, size - 1) * stride);
      }
    }
  }

  double largest = 0;
  Point position = {};

 private:
  /// The change at a jump that starts in the first cell, or 0, and the node before it.
  [[nodiscard]] std::pair<double, int> jump_along(const auto& node_at) const {
    const int size = space_.basis().size();
    std::pair<double, int> steepest = {0, 0};
    double total = 0;
    for (int i = 0; i + 1 < 2 * size; ++i) {
      const double change = change_between(node_at(i), node_at(i + 1), gas_);
      total += change;
      if (i < size && change > steepest.first) steepest = {change, i};
    }
    if (steepest.first < std::clamp(sudden * total, large, huge)) steepest.first = 0;
    return steepest;
  }

  std::vector<Node> nodes_of(const Quadrant& place) {
    cells_.values(place, values_);
    const int dimension = space_.dimension();
    const int count = space_.nodes_per_cell();
    std::vector<Node> nodes;
    for (int node = 0; node < count; ++node) {
      Conserved<double, 3> q = {};
      for (int i = 0; i <= dimension; ++i) q[i] = values_[i * count + node];
      q.back() = values_[energy_component(dimension) * count + node];
      nodes.emplace_back(q, gas_);
    }
    return nodes;
  }

  const Space& space_;
  Gas<double> gas_;
  InitialCells cells_;
  std::vector<double> values_;
};

}  // namespace

double change_between(const Node& a, const Node& b, const Gas<double>& gas) {
  const auto relative = [](double x, double y) { return std::abs(x - y) / (x + y); };
  double slip = 0;
  for (int i = 0; i < 3; ++i) slip = std::max(slip, std::abs(a.velocity[i] - b.velocity[i]));
  return std::max(
      {relative(a.q[0], b.q[0]),
       relative(gas.bulk_modulus(a.q[0], a.pressure), gas.bulk_modulus(b.q[0], b.pressure)),
       slip / (a.sound_speed(gas) + b.sound_speed(gas))});
}

std::optional<std::string> jump_warning(const Case& setup, const Space& space) {
  const auto& source = setup.initial_fields.source;
  if (setup.scheme.smooths_initial_jumps || (source && source->has_own_cells_only()))
    return std::nullopt;
  const double width = setup.smoothing.value(setup.parameter_values);
  const double finest_edge = std::ldexp(setup.box.smallest_cell_width(), -setup.refine.levels);
  if (width >= least_width * finest_edge) return std::nullopt;

  double largest = 0;
  std::string place;
  collectively(space.comm(), [&] {
    JumpSearch search(setup, space);
    for (int cell = 0; cell < std::ssize(space.mesh().cells()); ++cell) search.visit(cell);
    largest = search.largest;
    place = describe(search.position, space.dimension());
  });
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

}  // namespace igrad
