#include "study/optimize/field_control.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/parallel.hpp"
#include "dg/field_source.hpp"
#include "physics/gas.hpp"
#include "physics/layout.hpp"
#include "state/coefficients.hpp"
#include "study/optimize/field_metric.hpp"
#include "study/run/node_values.hpp"

namespace igrad {

FieldControl::FieldControl(MPI_Comm comm, const Case& setup)
    : space_(std::make_shared<Mesh>(comm, setup.box), setup.degree),
      length_(setup.optimize.length),
      masses_(node_masses(space_)),
      start_(initial_primitives(setup, space_)) {
  const int dimension = space_.dimension();
  for (int axis = 0; axis < dimension; ++axis) volume_ *= setup.box.size[axis];
  if (setup.box.solid) volume_ = sum_over_ranks(comm, std::reduce(masses_.begin(), masses_.end()));
  const std::vector<double> totals =
      integrals_of(field_of(space_, component_count(dimension), start_));
  const double density = totals.front() / volume_;
  const Gas<Pack> gas = broadcast(coefficients_of(setup).gas);
  const double modulus =
      gas.bulk_modulus(broadcast(density), broadcast(totals.back() / volume_))[0];

  const auto add = [&](Quantity quantity, double scale) {
    const std::vector<std::string>& names = setup.optimize.fields;
    if (std::find(names.begin(), names.end(), name_of(quantity)) == names.end()) return;
    for (int i = 0; i < (is_vector(quantity) ? dimension : 1); ++i) {
      components_.push_back({first_component_of(quantity, dimension) + i, scale});
    }
  };
  add(Quantity::density, density);
  add(Quantity::velocity, std::sqrt(modulus / density));
  add(Quantity::pressure, modulus);
}

std::size_t FieldControl::place(std::size_t node, std::size_t component,
                                std::size_t components) const {
  const std::size_t nodes = space_.nodes_per_cell();
  return (node / nodes * components + component) * nodes + node % nodes;
}

std::vector<double> FieldControl::smoothed(std::span<const double> values) const {
  return node_values(inverse_root_of_h1(field_of(space_, 1, values), length_));
}

void FieldControl::apply(std::span<const double> variables, Case& setup) const {
  std::vector<double> state = start_;
  std::vector<double> change(masses_.size());
  for (std::size_t i = 0; i < components_.size(); ++i) {
    for (std::size_t node = 0; node < change.size(); ++node) {
      change[node] =
          variables[place(node, i, components_.size())] * std::sqrt(volume_ / masses_[node]);
    }
    change = smoothed(change);
    for (std::size_t node = 0; node < change.size(); ++node) {
      state[place(node, components_[i].index, component_count(space_.dimension()))] +=
          components_[i].scale * change[node];
    }
  }
  start_from(setup, space_, std::move(state), "optimize.field");
}

void FieldControl::pull_back(std::span<const double> by_state,
                             std::span<double> by_variables) const {
  std::vector<double> gradient(masses_.size());
  for (std::size_t i = 0; i < components_.size(); ++i) {
    for (std::size_t node = 0; node < gradient.size(); ++node) {
      gradient[node] =
          by_state[place(node, components_[i].index, component_count(space_.dimension()))] /
          masses_[node];
    }
    gradient = smoothed(gradient);
    for (std::size_t node = 0; node < gradient.size(); ++node) {
      by_variables[place(node, i, components_.size())] =
          components_[i].scale * gradient[node] * std::sqrt(volume_ * masses_[node]);
    }
  }
}

}  // namespace igrad
