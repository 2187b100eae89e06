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
void for_each_number(const Space& space, auto& flow, const auto& visit) {
  const std::size_t nodes = space.nodes_per_cell();
  const std::size_t dimension = space.dimension();
  for (std::size_t node = 0; node < own_node_count(space); ++node) {
    const std::size_t first = node / nodes * component_count(dimension) * nodes + node % nodes;
    visit(flow.density[node], first);
    for (std::size_t axis = 0; axis < dimension; ++axis) {
      visit(flow.velocity[node * dimension + axis], first + (1 + axis) * nodes);
    }
    visit(flow.pressure[node], first + energy_component(dimension) * nodes);
  }
}

}  // namespace

FlowValues zero_values(const Space& space) {
  const std::size_t nodes = own_node_count(space);
  return {std::vector<double>(nodes), std::vector<double>(nodes * space.dimension()),
          std::vector<double>(nodes)};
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

FlowValues flow_values_of(const Space& space, std::span<const double> values) {
  FlowValues flow = zero_values(space);
  for_each_number(space, flow, [&](double& number, std::size_t place) { number = values[place]; });
  return flow;
}

std::vector<double> node_values(const Space& space, const FlowValues& values, const char* subject) {
  const std::size_t nodes = own_node_count(space);
  collectively(space.comm(), [&] {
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
  std::vector<double> joined(nodes * component_count(space.dimension()));
  for_each_number(space, values, [&](double number, std::size_t place) { joined[place] = number; });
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

std::vector<Quantity> fill_absent_fields(const Space& space, FlowValues& values) {
  std::vector<Quantity> given;
  const FlowValues zeros = zero_values(space);
  for (const auto& [quantity, field] : {std::pair(Quantity::density, &FlowValues::density),
                                        {Quantity::velocity, &FlowValues::velocity},
                                        {Quantity::pressure, &FlowValues::pressure}}) {
    if (max_over_ranks(space.comm(), (values.*field).empty() ? 0 : 1) > 0) {
      given.push_back(quantity);
    } else {
      values.*field = zeros.*field;
    }
  }
  return given;
}

}  // namespace igrad
