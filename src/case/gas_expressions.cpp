#include "case/gas_expressions.hpp"

#include "expression/graph.hpp"

namespace igrad {

Expression temperature_in(const Case& setup) {
  Graph graph;
  const int pressure = graph.leaf(Opcode::variable, static_cast<int>(Variable::p));
  const int density = graph.leaf(Opcode::variable, static_cast<int>(Variable::rho));
  const int shifted = graph.apply(Opcode::add, {pressure, graph.insert(setup.p_inf)});
  return graph.extract(graph.apply(Opcode::divide, {shifted, density}));
}

Expression mach_number_in(const Case& setup) {
  // This speed is lost in any other, and keeps the root's derivative finite in gas at rest.
  constexpr double tiny_speed = 0x1p-300;
  Graph graph;
  int squares = graph.constant(tiny_speed * tiny_speed);
  for (int axis = 0; axis < setup.box.dimension; ++axis) {
    const int velocity = graph.leaf(Opcode::variable, static_cast<int>(Variable::u) + axis);
    squares =
        graph.apply(Opcode::add, {squares, graph.apply(Opcode::multiply, {velocity, velocity})});
  }
  const int speed = graph.apply(Opcode::subtract,
                                {graph.apply(Opcode::sqrt, {squares}), graph.constant(tiny_speed)});
  const int sound_squared = graph.apply(
      Opcode::multiply, {graph.insert(setup.gamma), graph.insert(temperature_in(setup))});
  return graph.extract(
      graph.apply(Opcode::divide, {speed, graph.apply(Opcode::sqrt, {sound_squared})}));
}

}  // namespace igrad
