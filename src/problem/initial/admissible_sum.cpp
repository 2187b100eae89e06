#include "problem/initial/admissible_sum.hpp"

#include "state/pointwise.hpp"

namespace igrad {
namespace {

/// The share of a change to take, if all of it would turn `before` into `after`.
template <class Number>
Number safe_share(const Number& before, const Number& after) {
  const Number loss = 1.0 - after / before;
  // Above 1/2, the allowed loss continues with slope 1 and then levels off at 3/4.
  return choose(value_of(loss) > 0.5, (0.75 - 0.0625 / (loss - 0.25)) / loss, 0.0 * before + 1.0);
}

// The bulk modulus is concave in the state, so a share of the change loses at most that share.
template <class Number>
Conserved<Number, 3> add_safely(const Conserved<Number, 3>& state,
                                const Conserved<Number, 3>& change, const Gas<Number>& gas) {
  const auto with = [&](const Number& share) {
    Conserved<Number, 3> sum = state;
    for (std::size_t c = 0; c < sum.size(); ++c) sum[c] += share * change[c];
    return sum;
  };
  const auto modulus = [&](const Conserved<Number, 3>& q) {
    return gas.bulk_modulus(q[0], FlowPoint<Number, 3>(q, gas).pressure);
  };
  const Number share = safe_share(state[0], state[0] + change[0]);
  return with(share * safe_share(modulus(state), modulus(with(share))));
}

}  // namespace

AdmissibleSum::AdmissibleSum(Field state, Field change, const GasParameters<double>& gas)
    : state_(std::move(state)), change_(std::move(change)), gas_(gas) {
  state_.fill_vacant_lanes();
}

void AdmissibleSum::for_each_node(const auto& visit) const {
  for (int batch = 0; batch < state_.space().batch_count(); ++batch) {
    for (int node = 0; node < state_.space().nodes_per_cell(); ++node)
      visit(batch, node, read_padded(state_, batch, node), read_padded(change_, batch, node));
  }
}

Field AdmissibleSum::value() const {
  Field sum(state_.space(), state_.components());
  const Gas<Pack> gas = broadcast(gas_);
  for_each_node([&](int batch, int node, const Padded& state, const Padded& change) {
    write_padded(sum, batch, node, add_safely(state, change, gas));
  });
  return sum;
}

Field AdmissibleSum::tangent(const Field& of_state, const Field& of_change,
                             const GasParameters<double>& of_gas) const {
  Field sum(state_.space(), state_.components());
  const auto gas = broadcast(gas_, of_gas);
  for_each_node([&](int batch, int node, const Padded& state, const Padded& change) {
    write_padded(
        sum, batch, node,
        tangents_of(add_safely(with_tangents(state, read_padded(of_state, batch, node)),
                               with_tangents(change, read_padded(of_change, batch, node)), gas)));
  });
  return sum;
}

Field AdmissibleSum::pull_back(Field& seeds, ParameterVector& gradient) const {
  Field of_change(state_.space(), state_.components());
  for_each_node([&](int batch, int node, const Padded& state, const Padded& change) {
    const Padded seed = read_padded(seeds, batch, node);
    const auto product = [&](const auto& dual_state, const auto& dual_change, const auto& gas) {
      return sum_of_products(add_safely(dual_state, dual_change, Gas<Dual<Pack>>{gas}), seed);
    };
    const auto [by_state, by_change, by_gas] =
        gradient_of(product, state, change, broadcast(gas_).parameters);
    write_padded(seeds, batch, node, by_state);
    write_padded(of_change, batch, node, by_change);
    gradient.add_to_gas(by_gas);
  });
  return of_change;
}

}  // namespace igrad
