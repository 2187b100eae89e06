#include "study/library/library_fields.hpp"

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "physics/layout.hpp"
#include "study/run/node_values.hpp"

namespace igrad {
namespace {

std::size_t own_node_count(const Space& space) {
  return space.mesh().cells().size() * space.nodes_per_cell();
}

/// Calls visit(number, place) for each number of the flow, with its index in node_values().
void for_each_number(const Case& setup, const Space& space, auto& flow, const auto& visit) {
  const std::size_t nodes = space.nodes_per_cell();
  const std::size_t dimension = space.dimension();
  const auto visit_all = [&](auto& numbers, std::size_t first_component, std::size_t count) {
    for (std::size_t node = 0; node < own_node_count(space); ++node) {
      const std::size_t first = node / nodes * setup.state_components() + first_component;
      for (std::size_t i = 0; i < count; ++i)
        visit(numbers[node * count + i], (first + i) * nodes + node % nodes);
    }
  };
  visit_all(flow.density, density_component, 1);
  visit_all(flow.velocity, momentum_component(0), dimension);
  visit_all(flow.pressure, energy_component(space.dimension()), 1);
  for (int i = 0; i < setup.composition.count(); ++i)
    visit_all(flow.composition.at(setup.composition.name_of(i)), setup.first_carried() + i, 1);
}

void require_composition(const Case& setup, const Space& space, const FlowValues& values,
                         const char* subject) {
  for (const auto& [name, numbers] : values.composition) {
    if (setup.composition.find(name) >= 0) continue;
    fail(ErrorKind::bad_input, "{} has the field '{}', which is no gas or tracer of the case",
         subject, name);
  }
  for (int i = 0; i < setup.composition.count(); ++i) {
    const std::string name = setup.composition.name_of(i);
    const auto found = values.composition.find(name);
    if (found != values.composition.end() && found->second.size() == own_node_count(space))
      continue;
    fail(ErrorKind::bad_input, "{} has {} numbers for {} on rank {}, whose nodes need {}", subject,
         found != values.composition.end() ? found->second.size() : 0, name, rank_in(space.comm()),
         own_node_count(space));
  }
}

}  // namespace

FlowValues zero_values(const Case& setup, const Space& space) {
  const std::size_t nodes = own_node_count(space);
  FlowValues zeros{std::vector<double>(nodes), std::vector<double>(nodes * space.dimension()),
                   std::vector<double>(nodes)};
  for (int i = 0; i < setup.composition.count(); ++i)
    zeros.composition[setup.composition.name_of(i)].resize(nodes);
  return zeros;
}

NodeSet nodes_of(const Case& setup, const Space& space) {
  Field volumes(space, 1);
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    for (int node = 0; node < space.nodes_per_cell(); ++node)
      volumes[batch][node] = space.volume(batch, node);
  }
  const Box& box = space.mesh().box();
  const auto by_axis = [&](const auto& values) {
    return std::vector(values.begin(), values.begin() + box.dimension);
  };
  NodeSet nodes{box.dimension,
                {},
                node_values(volumes),
                space.basis().size() - 1,
                by_axis(setup.map ? setup.map->origin : box.origin),
                by_axis(setup.map ? setup.map->size : box.size),
                by_axis(box.periodic)};
  for (int cell = 0; cell < std::ssize(space.mesh().cells()); ++cell) {
    for (int node = 0; node < space.nodes_per_cell(); ++node) {
      const Point position = space.position(cell, node);
      nodes.positions.insert(nodes.positions.end(), position.begin(),
                             position.begin() + space.dimension());
      const Point place = space.place_in_box(cell, node);
      for (int axis = 0; axis < box.dimension; ++axis) {
        const double share = place[axis] / (box.cells[axis] * box.cell_width(axis));
        nodes.box_positions.push_back(
            setup.map ? nodes.box_origin[axis] + nodes.box_size[axis] * share : place[axis]);
      }
    }
  }
  return nodes;
}

FlowValues flow_values_of(const Case& setup, const Space& space, std::span<const double> values) {
  FlowValues flow = zero_values(setup, space);
  for_each_number(setup, space, flow,
                  [&](double& number, std::size_t place) { number = values[place]; });
  return flow;
}

std::vector<double> node_values(const Case& setup, const Space& space, const FlowValues& values,
                                const char* subject) {
  const std::size_t nodes = own_node_count(space);
  collectively(space.comm(), [&] {
    require_composition(setup, space, values, subject);
    if (values.density.size() == nodes && values.pressure.size() == nodes &&
        values.velocity.size() == nodes * space.dimension()) {
      return;
    }
    fail(ErrorKind::bad_input,
         "{} has {}, {} and {} numbers for density, velocity and pressure on rank {}, whose nodes "
         "need {}, {} and {}",
         subject, values.density.size(), values.velocity.size(), values.pressure.size(),
         rank_in(space.comm()), nodes, nodes * space.dimension(), nodes);
  });
  std::vector<double> joined(nodes * setup.state_components());
  for_each_number(setup, space, values,
                  [&](double number, std::size_t place) { joined[place] = number; });
  return joined;
}

std::vector<double> values_by_node(const NamedField& field) {
  const Space& space = field.field->space();
  const std::size_t nodes = space.nodes_per_cell();
  std::vector<double> values(own_node_count(space) * field.components);
  for (int cell = 0; cell < std::ssize(space.mesh().cells()); ++cell) {
    for (int component = 0; component < field.components; ++component) {
      const std::vector<double> own = field.nodal_values(cell, component);
      for (std::size_t node = 0; node < nodes; ++node)
        values[(cell * nodes + node) * field.components + component] = own[node];
    }
  }
  return values;
}

std::vector<Quantity> fill_absent_fields(const Case& setup, const Space& space,
                                         FlowValues& values) {
  std::vector<Quantity> given;
  const FlowValues zeros = zero_values(setup, space);
  const auto fill = [&](Quantity quantity, std::vector<double>& own,
                        const std::vector<double>& absent) {
    if (max_over_ranks(space.comm(), own.empty() ? 0 : 1) > 0) {
      given.push_back(quantity);
    } else {
      own = absent;
    }
  };
  fill(Quantity::density, values.density, zeros.density);
  fill(Quantity::velocity, values.velocity, zeros.velocity);
  fill(Quantity::pressure, values.pressure, zeros.pressure);
  for (int i = 0; i < setup.composition.count(); ++i)
    fill(carried_quantity(i), values.composition[setup.composition.name_of(i)], zeros.density);
  return given;
}

}  // namespace igrad
