#pragma once

#include <span>
#include <vector>

#include "case/case.hpp"
#include "dg/space.hpp"

namespace igrad {

/// Maps the optimiser's variables to the initial fields of optimize.field. The variables are 0 at
/// the case's own state. Their Euclidean norm is the root mean square, in L2 or H1, of the fields'
/// change relative to the flow's typical values. Calls are collective.
class FieldControl {
 public:
  FieldControl(MPI_Comm comm, const Case& setup);

  [[nodiscard]] std::int64_t first_cell() const { return space_.mesh().first_cell(); }
  [[nodiscard]] std::int64_t cell_count() const { return std::ssize(space_.mesh().cells()); }
  [[nodiscard]] std::int64_t variables_per_cell() const {
    return std::ssize(components_) * space_.nodes_per_cell();
  }

  /// Gives the case the initial state that these variables stand for.
  void apply(std::span<const double> variables, Case& setup) const;
  /// Turns the derivatives of Run::by_initial_state() into derivatives by the variables.
  void pull_back(std::span<const double> by_state, std::span<double> by_variables) const;

 private:
  struct Component {
    int index;  ///< Among the components of a state.
    double scale;
  };

  /// The index of a node's component in the node_values() of a field with so many components.
  [[nodiscard]] std::size_t place(std::size_t node, std::size_t component,
                                  std::size_t components) const;

  Space space_;
  double length_;
  double volume_ = 1;
  int state_components_;
  std::vector<double> masses_;
  std::vector<double> start_;
  std::vector<Component> components_;
};

}  // namespace igrad
