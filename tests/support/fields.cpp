#include "support/fields.hpp"

#include <cmath>
#include <limits>
#include <numeric>
#include <random>

#include "base/parallel.hpp"

namespace igrad::test {
namespace {

std::vector<double> values_of(const Field& field) {
  const std::size_t size = field.view().batch_size;
  std::vector<double> values(size * field.space().mesh().cells().size());
  for (int cell = 0; cell < std::ssize(field.space().mesh().cells()); ++cell) {
    field.read_cell(cell, {&values[cell * size], size});
  }
  return values;
}

}  // namespace

Field tabulated(const Space& space, int components,
                const std::function<double(int, int, int)>& value) {
  Field field(space, components);
  const int nodes = space.nodes_per_cell();
  std::vector<double> values(field.view().batch_size);
  for (int cell = 0; cell < std::ssize(space.mesh().cells()); ++cell) {
    for (int i = 0; i < components * nodes; ++i) values[i] = value(cell, i % nodes, i / nodes);
    field.write_cell(cell, values);
  }
  return field;
}

Field sampled(const Space& space, const std::function<double(const Point&)>& function) {
  return tabulated(space, 1, [&](int cell, int node, int /*component*/) {
    return function(space.position(cell, node));
  });
}

Field random_field(const Space& space, int components, int seed) {
  std::mt19937_64 random;
  return tabulated(space, components, [&](int cell, int node, int component) {
    if (node + component == 0) random.seed(1000 * (space.mesh().first_cell() + cell) + seed);
    return std::uniform_real_distribution<double>(-1, 1)(random);
  });
}

Field random_state(const Space& space, int seed, int carried) {
  const int last = space.dimension() + 1;
  Field state =
      tabulated(space, last + 1 + carried, [&](int /*cell*/, int /*node*/, int component) {
        return component == 0 ? 1.0 : component == last ? 4.0 : component > last ? 0.3 : 0.1;
      });
  state.add(0.4, random_field(space, last + 1 + carried, seed));
  state.fill_vacant_lanes();
  return state;
}

Field difference(const Field& a, const Field& b) {
  Field result(a.space(), a.components());
  result.copy_from(a);
  result.add(-1, b);
  return result;
}

double sum_of_products(const Field& a, const Field& b) {
  const std::vector<double> left = values_of(a);
  const long double sum = std::inner_product(left.begin(), left.end(), values_of(b).begin(), 0.0L);
  return sum_over_ranks(a.space().comm(), static_cast<double>(sum));
}

double l2_norm(const Field& field) { return std::sqrt(inner_product(field, field)); }

double largest(const Field& field) {
  double result = 0;
  for (const double value : values_of(field)) {
    result = std::isnan(value) ? std::numeric_limits<double>::infinity()
                               : std::max(result, std::abs(value));
  }
  return max_over_ranks(field.space().comm(), result);
}

}  // namespace igrad::test
