#include "problem/initial/admissible_sum.hpp"

#include "state/limited_change.hpp"

namespace igrad {
namespace {

/// The share of a change to take, if all of it would turn `before` into `after`.
template <class Number>
Number safe_share(const Number& before, const Number& after) {
  const Number loss = 1.0 - after / before;
  // Above 1/2, the allowed loss continues with slope 1 and then levels off at 3/4.
  return choose(value_of(loss) > 0.5, (0.75 - 0.0625 / (loss - 0.25)) / loss, 0.0 * before + 1.0);
}

// The heat is concave in the state, so a share of the change loses at most that share.
struct SafeShare {
  template <class Number>
  Number operator()(const Conserved<Number, 3>& state, const Conserved<Number, 3>& changed) const {
    const auto heat = [](const Conserved<Number, 3>& q) {
      return FlowPoint<Number, 3>(q, thermal_gas<Number>()).internal_energy;
    };
    const Number share = safe_share(state[0], changed[0]);
    return share * safe_share(heat(state), heat(scaled_about(state, share, changed)));
  }
};

}  // namespace

AdmissibleSum::AdmissibleSum(const Case& setup, Field state, Field change)
    : setup_(setup), state_(std::move(state)), change_(std::move(change)) {
  state_.fill_vacant_lanes();
}

Field AdmissibleSum::filled_by(const auto& fill) const {
  Field field(state_.space(), state_.components());
  LimitedChange<SafeShare> sum(setup_, state_.space().nodes_per_cell());
  for (int batch = 0; batch < state_.space().batch_count(); ++batch) {
    sum.prepare(state_[batch], change_[batch]);
    fill(batch, sum, field[batch]);
  }
  return field;
}

Field AdmissibleSum::value() const {
  return filled_by([](int /*batch*/, auto& sum, Pack* values) { sum.write_value(values); });
}

Field AdmissibleSum::tangent(const Field& of_state, const Field& of_change,
                             const ParameterVector& direction) const {
  return filled_by([&](int batch, auto& sum, Pack* values) {
    sum.write_tangent(of_state[batch], of_change[batch], direction, values);
  });
}

Field AdmissibleSum::pull_back(Field& seeds, ParameterVector& gradient) const {
  return filled_by(
      [&](int batch, auto& sum, Pack* values) { sum.pull_back(seeds[batch], values, gradient); });
}

}  // namespace igrad
