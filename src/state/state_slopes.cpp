#include "state/state_slopes.hpp"

#include "state/cell_slopes.hpp"
#include "state/response.hpp"

namespace igrad {
namespace {

std::vector<int> quantities_in(const std::vector<Integral>& users) {
  std::vector<int> quantities;
  for (int quantity = 0; quantity < std::ssize(sloped_names); ++quantity) {
    const auto uses_it = [&](const Integral& user) {
      return std::ranges::any_of(std::array{0, 1, 2}, [&](int axis) {
        return user.integrand.uses(static_cast<Variable>(slope_variable(quantity, axis)));
      });
    };
    if (std::ranges::any_of(users, uses_it)) quantities.push_back(quantity);
  }
  return quantities;
}

}  // namespace

StateSlopes::StateSlopes(const Case& setup, const std::vector<Integral>& users, const Space& space)
    : setup_(&setup),
      space_(&space),
      quantities_(quantities_in(users)),
      slopes_(space, 3 * static_cast<int>(quantities_.size())),
      derivatives_(space, 3 * static_cast<int>(quantities_.size())),
      by_quantities_(space, static_cast<int>(quantities_.size())) {
  std::vector<Expression> values;
  for (const int quantity : quantities_)
    values.push_back(sloped_quantity_of(setup, state_of_variables(setup), quantity));
  if (!values.empty()) function_.emplace(setup, values, space.nodes_per_cell());
}

void StateSlopes::provide(const Field& state, int batch, Points& points) {
  if (!function_) return;
  const int nodes = space_->nodes_per_cell();
  const Pack* values = function_->values(state[batch]);
  for (int i = 0; i < std::ssize(quantities_); ++i, values += nodes) {
    for (int node = 0; node < nodes; ++node)
      write_node(&slopes_(3 * i, 0), nodes, node, slopes_in_cell(*space_, batch, node, values));
  }
  place(slopes_, points.variables);
}

void StateSlopes::provide_tangents(const Field& state, const Tangent& change, int batch,
                                   VariableArrays<const double>& tangents) {
  if (!function_) return;
  const int nodes = space_->nodes_per_cell();
  const MetricView moves(*space_, change.metrics);
  const Pack* values = function_->values(state[batch]);
  const Pack* changes =
      function_->tangents(state[batch], change.state[batch], change.direction.parameters);
  for (int i = 0; i < std::ssize(quantities_); ++i, values += nodes, changes += nodes) {
    for (int node = 0; node < nodes; ++node) {
      Vector<Pack, 3> sum = slopes_in_cell(*space_, batch, node, changes);
      if (change.metrics != nullptr) {
        const Pack inverse = space_->metrics().inverse_volume(batch, node);
        add_to_node(sum.data(), 1, 0, inverse,
                    combination_of(moves.area_vectors(batch, node),
                                   slopes_in_box(*space_, batch, node, values)));
        add_to_node(sum.data(), 1, 0, -inverse * moves.volume(batch, node),
                    slopes_in_cell(*space_, batch, node, values));
      }
      write_node(&derivatives_(3 * i, 0), nodes, node, sum);
    }
  }
  place(derivatives_, tangents);
}

double StateSlopes::pull_back(const Field& state, int batch, Accumulator& sums) {
  if (!function_) return 0;
  const int nodes = space_->nodes_per_cell();
  const MetricGradient& by_metrics = sums.by_metrics();
  const Pack* values = function_->values(state[batch]);
  std::ranges::fill(by_quantities_.packs(), Pack{});
  for (int i = 0; i < std::ssize(quantities_); ++i, values += nodes) {
    for (int node = 0; node < nodes; ++node) {
      const auto seeds = read_node<3>(&derivatives_(3 * i, 0), nodes, node);
      Vector<Pack, 3> by_box = seeds;
      if (space_->is_mapped()) {
        const auto gradients = space_->metrics().gradients(batch, node);
        for (int axis = 0; axis < 3; ++axis) by_box[axis] = sum_of_products(gradients[axis], seeds);
      }
      for_each_slope_summand(*space_, batch, node, [&](int axis, int other, double factor) {
        by_quantities_(i, other) += factor * by_box[axis];
      });
      if (!by_metrics) continue;
      const auto per_volume = scaled(space_->metrics().inverse_volume(batch, node),
                                     slopes_in_box(*space_, batch, node, values));
      for (int axis = 0; axis < space_->dimension(); ++axis) {
        by_metrics.add(batch, node, by_metrics.layout().area_vector(axis),
                       scaled(per_volume[axis], seeds));
      }
      by_metrics.add(batch, node, by_metrics.layout().volume(),
                     std::array{-sum_of_products(per_volume, by_box)});
    }
  }
  const Pack* by_states =
      function_->pull_back(state[batch], by_quantities_.data(), sums.by_parameters());
  sums.add_to_batch(batch, by_states);
  return response_in(*setup_, state, batch, by_states);
}

}  // namespace igrad
