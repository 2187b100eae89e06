#include "study/run/node_values.hpp"

#include <map>

#include "physics/layout.hpp"
#include "problem/initial/initial_state.hpp"
#include "state/derived_fields.hpp"

namespace igrad {
namespace {

class NodeValueSource : public FieldSource {
 public:
  NodeValueSource(const Space& space, int components, std::vector<double> primitives,
                  std::span<const Quantity> held)
      : components_(components),
        primitives_(std::move(primitives)),
        held_(held.begin(), held.end()) {
    for (const Cell& cell : space.mesh().cells()) cells_.emplace(cell.index, std::ssize(cells_));
  }

  [[nodiscard]] bool has(Quantity quantity) const override {
    return std::ranges::count(held_, quantity) > 0;
  }

  [[nodiscard]] bool has_own_cells_only() const override { return true; }

  [[nodiscard]] std::vector<double> values(Quantity quantity, const Space& space,
                                           const Quadrant& place,
                                           Resampling /*resampling*/) const override {
    const int dimension = space.dimension();
    const std::ptrdiff_t nodes = space.nodes_per_cell();
    const std::ptrdiff_t row =
        cells_.at(place.index) * components_ + first_component_of(quantity, dimension);
    const auto first = primitives_.begin() + row * nodes;
    return {first, first + (is_vector(quantity) ? dimension : 1) * nodes};
  }

 private:
  std::map<std::array<int, 3>, std::ptrdiff_t> cells_;
  int components_;
  std::vector<double> primitives_;
  std::vector<Quantity> held_;
};

}  // namespace

std::vector<double> node_values(const Field& field) {
  const std::size_t size = field.view().batch_size;
  const std::size_t cells = field.space().mesh().cells().size();
  std::vector<double> values(cells * size);
  for (std::size_t cell = 0; cell < cells; ++cell) {
    field.read_cell(static_cast<int>(cell), std::span(values).subspan(cell * size, size));
  }
  return values;
}

Field field_of(const Space& space, int components, std::span<const double> values) {
  Field field(space, components);
  const std::size_t size = field.view().batch_size;
  for (std::size_t cell = 0; cell < space.mesh().cells().size(); ++cell) {
    field.write_cell(static_cast<int>(cell), values.subspan(cell * size, size));
  }
  return field;
}

std::vector<double> node_masses(const Space& space) {
  Field masses(space, 1);
  masses.fill(1);
  masses.multiply_by_masses();
  return node_values(masses);
}

std::vector<double> initial_primitives(const Case& setup, const Space& space) {
  return node_values(primitive_state(setup, initial_state(setup, space)));
}

std::vector<Quantity> all_primitive_quantities(const Case& setup) {
  std::vector<Quantity> all(primitive_quantities.begin(), primitive_quantities.end());
  for (int i = 0; i < setup.composition.count(); ++i) all.push_back(carried_quantity(i));
  return all;
}

void start_from(Case& setup, const Space& space, std::vector<double> primitives,
                const std::string& origin, std::span<const Quantity> held) {
  const int dimension = space.dimension();
  for (const Quantity quantity : held) {
    std::fill_n(setup.initial.begin() + first_component_of(quantity, dimension),
                is_vector(quantity) ? dimension : 1, Expression());
  }
  setup.smoothing = Expression();
  setup.remap.reset();
  if (std::ranges::count(held, Quantity::density) > 0) setup.has_initial_temperature = false;
  setup.initial_fields.source = std::make_shared<NodeValueSource>(space, setup.state_components(),
                                                                  std::move(primitives), held);
  setup.origins["initial.file"] = origin;
}

}  // namespace igrad
