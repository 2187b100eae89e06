#include "study/node_values.hpp"

#include <map>

#include "dg/field_source.hpp"
#include "flow/derived_fields.hpp"
#include "flow/initial_state.hpp"

namespace igrad {
namespace {

class NodeValueSource : public FieldSource {
 public:
  NodeValueSource(const Space& space, std::vector<double> primitives)
      : primitives_(std::move(primitives)) {
    for (const Cell& cell : space.mesh().cells()) cells_.emplace(cell.index, std::ssize(cells_));
  }

  [[nodiscard]] bool has(Quantity quantity) const override {
    return quantity != Quantity::momentum && quantity != Quantity::energy;
  }

  [[nodiscard]] std::vector<double> values(Quantity quantity, const Space& space,
                                           const Quadrant& place,
                                           Resampling /*resampling*/) const override {
    const int dimension = space.dimension();
    const std::ptrdiff_t nodes = space.nodes_per_cell();
    const std::ptrdiff_t row =
        cells_.at(place.index) * (dimension + 2) + first_component_of(quantity, dimension);
    const auto first = primitives_.begin() + row * nodes;
    return {first, first + (is_vector(quantity) ? dimension : 1) * nodes};
  }

 private:
  std::map<std::array<int, 3>, std::ptrdiff_t> cells_;
  std::vector<double> primitives_;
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
  return node_values(primitive_state(initial_state(setup, space), coefficients_of(setup).gas));
}

void start_from(Case& setup, const Space& space, std::vector<double> primitives,
                const std::string& origin) {
  setup.initial.assign(setup.initial.size(), Expression());
  setup.smoothing = Expression();
  setup.initial_fields.source = std::make_shared<NodeValueSource>(space, std::move(primitives));
  setup.origins["initial.file"] = origin;
}

}  // namespace igrad
