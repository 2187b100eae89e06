#pragma once

#include <functional>
#include <list>
#include <optional>
#include <string>
#include <vector>

#include "io/fields/named_field.hpp"
#include "time/adjoint.hpp"

namespace igrad {

/// The fields of one series, such as "flow" or "adjoint", at one time step. The fields are computed
/// only if an observer asks for them.
class Frame {
 public:
  static Frame of_flow(Flow& flow);
  /// `name` is that of the parameter. `sigma` gives the tangent of sigma, or null.
  static Frame of_tangent(Flow& flow, const std::string& name, const ParameterVector& direction,
                          const Field& tangent, std::function<const Field*()> sigma);
  /// `state` is the flow's state at that step.
  static Frame of_adjoint(const Flow& flow, std::int64_t step_number, const Field& state,
                          const Field& adjoint);

  /// Whether this step is the first, the last, a multiple of `every`, or the first to reach a
  /// multiple of `interval`.
  [[nodiscard]] bool is_due(std::optional<std::int64_t> every,
                            std::optional<double> interval) const;

  /// Collective.
  const std::vector<NamedField>& fields();

  const std::string series;
  const std::int64_t step;
  const double time;

 private:
  /// Names the fields. The storage holds any fields that have to be derived for that.
  using Source = std::function<std::vector<NamedField>(std::list<Field>& storage)>;

  Frame(std::string series_name, const Flow& flow, std::int64_t step_number, Source source);

  double previous_time_;
  bool is_last_;
  Source source_;
  std::list<Field> storage_;
  std::vector<NamedField> fields_;
};

}  // namespace igrad
