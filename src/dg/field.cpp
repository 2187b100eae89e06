#include "dg/field.hpp"

#include <algorithm>

#include "base/parallel.hpp"
#include "dg/compensated_sum.hpp"

namespace igrad {
namespace {

/// This rank's part of the integral of integrand(batch, index in the batch) for one component.
double local_integral(const Space& space, int component, const auto& integrand) {
  const int nodes = space.nodes_per_cell();
  CompensatedSum sum;
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    Pack in_cell = {};
    for (int node = 0; node < nodes; ++node) {
      in_cell += space.node_weights()[node] * integrand(batch, component * nodes + node);
    }
    sum.add(space.relative_mass(batch) * in_cell);
  }
  return space.unit_mass() * sum.total();
}

}  // namespace

Vec Field::vec() const {
  if (vec_ == nullptr) vec_ = vec_over(space().comm(), packs());
  // Kernels write to the memory without telling PETSc. Opening the Vec for writing makes PETSc drop
  // the norms that it has cached.
  const OpenVec<Pack> visit(vec_);
  return vec_;
}

void Field::set_zero() { std::fill(bytes().begin(), bytes().end(), std::byte{}); }

void Field::fill(double value) { std::ranges::fill(packs(), broadcast(value)); }

void Field::copy_from(const Field& other) {
  std::copy(other.bytes().begin(), other.bytes().end(), bytes().begin());
}

void Field::add(double weight, const Field& other) {
  const std::span<Pack> own = packs();
  const std::span<const Pack> others = other.packs();
  for (std::size_t i = 0; i < own.size(); ++i) own[i] += weight * others[i];
}

void Field::multiply_by_masses() {
  const int nodes = space().nodes_per_cell();
  for (int batch = 0; batch < space().batch_count(); ++batch) {
    for (int i = 0; i < components() * nodes; ++i)
      (*this)[batch][i] *= space().mass(batch, i % nodes);
  }
}

void Field::fill_vacant_lanes() {
  for (int batch = 0; batch < space().batch_count(); ++batch) {
    const auto& cells = space().batching().cells[batch];
    const auto occupied_lane = std::max_element(cells.begin(), cells.end()) - cells.begin();
    const Pack occupied = space().occupied(batch);
    for (Pack& pack : std::span((*this)[batch], view().batch_size)) {
      pack = occupied > 0 ? pack : broadcast(pack[occupied_lane]);
    }
  }
}

Field copy_of(const Field& field) {
  Field copy(field.space(), field.components());
  copy.copy_from(field);
  return copy;
}

double inner_product(const Field& a, const Field& b) {
  double sum = 0;
  for (int component = 0; component < a.components(); ++component) {
    sum += local_integral(a.space(), component,
                          [&](int batch, int i) { return a[batch][i] * b[batch][i]; });
  }
  return sum_over_ranks(a.space().comm(), sum);
}

std::vector<double> integrals_of(const Field& field) {
  std::vector<double> integrals(field.components());
  for (int component = 0; component < field.components(); ++component) {
    integrals[component] =
        local_integral(field.space(), component, [&](int batch, int i) { return field[batch][i]; });
  }
  sum_over_ranks(field.space().comm(), integrals);
  return integrals;
}

}  // namespace igrad
