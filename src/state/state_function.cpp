#include "state/state_function.hpp"

namespace igrad {
StateFunction::StateFunction(const Case& setup, const std::vector<Expression>& outputs, int packs)
    : setup_(&setup),
      packs_(packs),
      quick_program_(outputs, setup.parameter_values, packs),
      program_(outputs),
      values_(packs, static_cast<int>(outputs.size())),
      tangents_(packs, static_cast<int>(outputs.size())),
      by_states_(packs, setup.state_components()),
      seeds_(outputs.size()) {}

VariableArrays<const double> StateFunction::variables_in(const Pack* states) const {
  VariableArrays<const double> variables = {};
  for (int c = 0; c < setup_->state_components(); ++c)
    variables[variable_of_component(c, setup_->box.dimension)] =
        lanes_of(states + Index{c} * packs_);
  return variables;
}

Points StateFunction::points_of(const Pack* states) const {
  return {.parameters = setup_->parameter_values,
          .variables = variables_in(states),
          .count = static_cast<std::size_t>(packs_) * lane_count};
}

void StateFunction::evaluate(const Pack* states, std::span<double* const> rows) {
  quick_program_.evaluate(variables_in(states), rows);
}

const Pack* StateFunction::values(const Pack* states) {
  evaluate(states, values_.addresses());
  return values_.data();
}

const Pack* StateFunction::tangents(const Pack* states, const Pack* changes,
                                    std::span<const double> direction) {
  program_.push_forward(points_of(states), direction, variables_in(changes), tangents_.addresses());
  return tangents_.data();
}

const Pack* StateFunction::pull_back(const Pack* states, const Pack* seeds,
                                     std::span<double> by_parameters) {
  for (Index k = 0; k < std::ssize(seeds_); ++k) seeds_[k] = lanes_of(seeds + k * packs_);
  VariableArrays<double> gradients = {};
  for (int c = 0; c < setup_->state_components(); ++c)
    gradients[variable_of_component(c, setup_->box.dimension)] = by_states_.addresses()[c];
  program_.pull_back(points_of(states), seeds_, by_parameters, gradients);
  return by_states_.data();
}

}  // namespace igrad
