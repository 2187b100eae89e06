#pragma once

#include <span>
#include <vector>

#include "case/case.hpp"
#include "dg/space.hpp"

namespace igrad {

/// The initial fields of optimize.field, as a function of the optimiser's variables. Those are 0 at
/// the case's own state, and their Euclidean norm is the root mean square, in L2 or H1, of the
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
  /// Takes Evaluation::by_initial_state to derivatives by the variables.
  void pull_back(std::span<const double> by_state, std::span<double> by_variables) const;

 private:
  struct Component {
    int index;  ///< In a state.
    double scale;
  };

  [[nodiscard]] std::vector<double> smoothed(std::span<const double> values) const;
  /// Where a node's value of one component stands among node_values() of several.
  [[nodiscard]] std::size_t place(std::size_t node, std::size_t component,
                                  std::size_t components) const;

  Space space_;
  double length_;
  double volume_ = 1;
  std::vector<double> masses_;
  std::vector<double> start_;
  std::vector<Component> components_;
};

}  // namespace igrad
