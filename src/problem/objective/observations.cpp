#include "problem/objective/observations.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "problem/external_fields.hpp"
#include "state/coefficients.hpp"
#include "state/pointwise.hpp"
#include "state/state_function.hpp"

namespace igrad {
namespace {

constexpr int first_observed = static_cast<int>(Variable::observed_rho);

Quantity quantity_of(Variable variable) {
  if (variable == Variable::observed_rho) return Quantity::density;
  if (variable == Variable::observed_p) return Quantity::pressure;
  return variable == Variable::observed_E ? Quantity::energy : Quantity::velocity;
}

/// Reads quantities into the components that they have in a state.
Field read_state(const Case& setup, const FieldSource& source, std::span<const Quantity> quantities,
                 const Space& space) {
  Field state(space, setup.state_components());
  std::vector<double> values(state.view().batch_size);
  for (int cell = 0; cell < std::ssize(space.mesh().cells()); ++cell) {
    for (const Quantity quantity : quantities) {
      const std::vector<double> own =
          source.values(quantity, space, space.mesh().cells()[cell], Resampling::accurate);
      const int first = first_component_of(quantity, space.dimension()) * space.nodes_per_cell();
      std::copy(own.begin(), own.end(), values.begin() + first);
    }
    state.write_cell(cell, values);
  }
  state.fill_vacant_lanes();
  return state;
}

/// Turns conserved variables into primitive ones, or the other way round.
void convert(const Case& setup, Field& state, bool is_conserved) {
  const StateExpressions given = state_of_variables(setup);
  StateFunction function(
      setup, is_conserved ? primitive_state(setup, given) : conserved_state(setup, given),
      state.space().nodes_per_cell());
  for (int batch = 0; batch < state.space().batch_count(); ++batch)
    std::copy_n(function.values(state[batch]), state.view().batch_size, state[batch]);
}

/// A state that holds the variable: as stored, or else derived from the other set of variables.
Field state_with(Variable variable, const Case& setup, const Space& space) {
  const FieldSource& source = *source_of(setup, setup.observed, "data.observed");
  const Quantity quantity = quantity_of(variable);
  if (source.has(quantity)) return read_state(setup, source, std::array{quantity}, space);

  const std::string lack =
      fmt::format("{}: the file has no dataset '{}' for {}", setup.where("data.observed"),
                  name_of(quantity), variable_names.at(static_cast<int>(variable)));
  const bool is_conserved = source.has_all(conserved_quantities);
  if (!is_conserved && !source.has_all(primitive_quantities)) {
    fail(ErrorKind::bad_input, "{}; store one", lack);
  }
  const auto has_parameters = [](const auto& input) { return !input.second.parameters().empty(); };
  if (!is_vector(quantity) && setup.gases.size() > 1) {
    fail(ErrorKind::bad_input,
         "{}, and with [gases] it is not derived; name a field file that holds it", lack);
  }
  if (!is_vector(quantity) && std::ranges::any_of(setup.gases.front().inputs, has_parameters)) {
    fail(ErrorKind::bad_input,
         "{}, and deriving it would make the data change with the parameters in [gas]; name a "
         "field file that holds it",
         lack);
  }
  Field state =
      read_state(setup, source, is_conserved ? conserved_quantities : primitive_quantities, space);
  convert(setup, state, is_conserved);
  return state;
}

Field observe(Variable variable, const Case& setup, const Space& space) {
  const Field state = state_with(variable, setup, space);
  const int component = variable >= Variable::observed_p
                            ? energy_component(space.dimension())
                            : static_cast<int>(variable) - first_observed;
  const int nodes = space.nodes_per_cell();
  Field field(space, 1);
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    std::copy_n(state[batch] + component * nodes, nodes, field[batch]);
  }
  return field;
}

}  // namespace

Observations::Observations(const Case& setup, const std::vector<Integral>& integrals,
                           const Space& space) {
  for (int i = first_observed; is_observed(static_cast<Variable>(i)); ++i) {
    const auto variable = static_cast<Variable>(i);
    const auto uses = [&](const Integral& integral) { return integral.integrand.uses(variable); };
    if (std::none_of(integrals.begin(), integrals.end(), uses)) continue;
    collectively(space.comm(),
                 [&] { fields_.emplace_back(variable, observe(variable, setup, space)); });
  }
}

void Observations::provide(int batch, Points& points) const {
  for (const auto& [variable, field] : fields_) {
    points.variables.at(static_cast<int>(variable)) = lanes_of(field[batch]);
  }
}

}  // namespace igrad
