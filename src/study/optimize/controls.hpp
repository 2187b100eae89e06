#pragma once

#include <optional>
#include <span>
#include <vector>

#include "io/reports/summary.hpp"
#include "study/optimize/field_control.hpp"

namespace igrad {

/// What the optimiser varies, as variables that are 0 at the start and of order 1 over their range.
/// A point is this rank's share of them: the parameters on rank 0, then any field's variables.
/// Calls that take a point are collective.
class Controls {
 public:
  /// The case must outlive the controls.
  Controls(MPI_Comm comm, const Case& setup);

  [[nodiscard]] const Case& setup() const { return setup_; }
  [[nodiscard]] const std::vector<double>& lower() const { return lower_; }
  [[nodiscard]] const std::vector<double>& upper() const { return upper_; }
  [[nodiscard]] std::size_t own_parameters() const { return own_parameters_; }
  [[nodiscard]] const std::optional<FieldControl>& field() const { return field_; }

  [[nodiscard]] NamedValues parameters_at(std::span<const double> point) const;
  /// Throws a bad_input Error if the point makes the case invalid.
  [[nodiscard]] Case case_at(std::span<const double> point) const;

  /// Turns a run's derivatives into the gradient by the optimiser's variables.
  [[nodiscard]] std::vector<double> gradient_of(const NamedValues& by_parameters,
                                                std::span<const double> by_initial_state) const;
  /// Turns the gradient by the optimiser's variables into derivatives by the case's parameters.
  [[nodiscard]] NamedValues parameter_gradient(std::span<const double> gradient) const;

 private:
  /// Rank 0 gives a value for each parameter, and the other ranks give none.
  [[nodiscard]] NamedValues named_on_all_ranks(std::vector<double> values) const;

  MPI_Comm comm_;
  const Case& setup_;
  std::size_t own_parameters_;
  std::vector<double> scales_;
  std::optional<FieldControl> field_;
  std::vector<double> lower_;
  std::vector<double> upper_;
};

}  // namespace igrad
