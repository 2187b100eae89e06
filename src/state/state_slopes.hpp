#pragma once

#include "state/accumulator.hpp"
#include "state/snapshot.hpp"
#include "state/state_function.hpp"

namespace igrad {

/// The values of dx, dy and dz at the nodes of one batch, for expressions, and the chain rule
/// through them. Rows are valid until the method that gave them is called again. If no expression
/// takes a derivative, the methods do nothing.
class StateSlopes {
 public:
  /// The case must outlive this object.
  StateSlopes(const Case& setup, const std::vector<Integral>& users, const Space& space);

  void provide(const Field& state, int batch, Points& points);
  void provide_tangents(const Field& state, const Tangent& change, int batch,
                        VariableArrays<const double>& tangents);

  /// Adds the rows in which an expression puts its derivatives by the slopes.
  [[nodiscard]] VariableArrays<double> with_gradients(VariableArrays<double> gradients) const {
    place(derivatives_, gradients);
    return gradients;
  }
  /// Takes those rows back to the state, the parameters and the shape. Returns their response_to()
  /// the state.
  double pull_back(const Field& state, int batch, Accumulator& sums);

 private:
  template <class Number>
  void place(const BatchRows& rows, VariableArrays<Number>& variables) const {
    for (std::size_t i = 0; i < quantities_.size(); ++i)
      std::copy_n(&rows.addresses()[3 * i], 3, &variables[slope_variable(quantities_[i], 0)]);
  }

  const Case* setup_;
  const Space* space_;
  std::vector<int> quantities_;  ///< Their places in sloped_names.
  std::optional<StateFunction> function_;
  BatchRows slopes_;  ///< Three rows for each quantity.
  BatchRows derivatives_;
  BatchRows by_quantities_;
};

}  // namespace igrad
