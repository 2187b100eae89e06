#pragma once

#include <array>

#include "base/dual.hpp"
#include "dg/field.hpp"
#include "dg/index.hpp"

namespace igrad {

/// The first Count components at one node of a batch whose cells have `nodes` nodes.
template <int Count>
std::array<Pack, Count> read_node(const Pack* batch, Index nodes, Index node) {
  std::array<Pack, Count> values;
  for (int i = 0; i < Count; ++i) values[i] = (batch + node)[i * nodes];
  return values;
}

template <std::size_t Count>
void write_node(Pack* batch, Index nodes, Index node, const std::array<Pack, Count>& values) {
  for (std::size_t i = 0; i < Count; ++i) (batch + node)[i * nodes] = values[i];
}

template <std::size_t Count>
void add_to_node(Pack* batch, Index nodes, Index node, const auto& weight,
                 const std::array<Pack, Count>& values) {
  for (std::size_t i = 0; i < Count; ++i) (batch + node)[i * nodes] += weight * values[i];
}

template <std::size_t Count>
std::array<Dual<Pack>, Count> with_tangents(const std::array<Pack, Count>& values,
                                            const std::array<Pack, Count>& tangents) {
  std::array<Dual<Pack>, Count> duals;
  for (std::size_t i = 0; i < Count; ++i) duals[i] = {values[i], tangents[i]};
  return duals;
}

template <std::size_t Rows, std::size_t Count>
auto with_tangents(const std::array<std::array<Pack, Count>, Rows>& values,
                   const std::array<std::array<Pack, Count>, Rows>& tangents) {
  std::array<std::array<Dual<Pack>, Count>, Rows> duals;
  for (std::size_t i = 0; i < Rows; ++i) duals[i] = with_tangents(values[i], tangents[i]);
  return duals;
}

template <std::size_t Count>
std::array<Pack, Count> tangents_of(const std::array<Dual<Pack>, Count>& duals) {
  std::array<Pack, Count> tangents;
  for (std::size_t i = 0; i < Count; ++i) tangents[i] = duals[i].derivative;
  return tangents;
}

template <std::size_t Count>
std::array<Pack, Count> scaled(const auto& factor, std::array<Pack, Count> values) {
  for (Pack& value : values) value *= factor;
  return values;
}

template <class Number, std::size_t Count>
Number sum_of_products(const std::array<Number, Count>& a, const auto& b) {
  Number sum = {};
  for (std::size_t i = 0; i < Count; ++i) sum += a[i] * b[i];
  return sum;
}

/// A view without data if the field is absent.
template <class AnyField>
auto view_or_null(AnyField* field) {
  return field != nullptr ? field->view() : decltype(field->view())();
}

/// One component of a field, and those after it.
template <class AnyField>
auto component_of(AnyField& field, int component) {
  auto view = field.view();
  view.data += Index{component} * field.space().nodes_per_cell();
  return view;
}

/// A scalar field that may be absent, and is then zero.
inline FieldView<const Pack> view_or_zero(const Field* field) {
  static constexpr std::array<Pack, 8UL * 8 * 8> zero_cell = {};
  return field != nullptr ? field->view() : FieldView<const Pack>{zero_cell.data(), 0};
}

}  // namespace igrad
