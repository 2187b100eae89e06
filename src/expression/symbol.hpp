#pragma once

#include <type_traits>

#include "expression/graph.hpp"

namespace igrad {

/// A node of a graph as a number type, so that generic code builds the expression of its result.
struct Symbol {
  Graph* graph = nullptr;
  int node = 0;

  [[nodiscard]] Expression expression() const { return graph->extract(node); }

  [[nodiscard]] Symbol like(double value) const { return {graph, graph->constant(value)}; }
  static Symbol like(Symbol other) { return other; }
};

template <class A, class B>
concept HasSymbol = std::is_same_v<A, Symbol> || std::is_same_v<B, Symbol>;

template <class A, class B>
Symbol combine(Opcode opcode, const A& a, const B& b) {
  const Symbol any = std::get < std::is_same_v<A, Symbol> ? 0 : 1 > (std::tie(a, b));
  return {any.graph, any.graph->apply(opcode, {any.like(a).node, any.like(b).node})};
}

// clang-format off
template <class A, HasSymbol<A> B> Symbol operator+(const A& a, const B& b) { return combine(Opcode::add, a, b); }
template <class A, HasSymbol<A> B> Symbol operator-(const A& a, const B& b) { return combine(Opcode::subtract, a, b); }
template <class A, HasSymbol<A> B> Symbol operator*(const A& a, const B& b) { return combine(Opcode::multiply, a, b); }
template <class A, HasSymbol<A> B> Symbol operator/(const A& a, const B& b) { return combine(Opcode::divide, a, b); }
// clang-format on
inline Symbol call(Opcode opcode, Symbol argument) {
  return {argument.graph, argument.graph->apply(opcode, {argument.node})};
}
/// `condition ? a : b`
inline Symbol select(Symbol condition, Symbol a, const auto& b) {
  return {a.graph, a.graph->apply(Opcode::select, {condition.node, a.node, a.like(b).node})};
}
inline Symbol& operator+=(Symbol& a, const Symbol& b) { return a = a + b; }

}  // namespace igrad
