#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "problem/objective/objective.hpp"
#include "time/field_records.hpp"
#include "time/run_choices.hpp"

namespace igrad {

/// The flow of a case while it is being computed, as outputs and derivatives see it. A step is a
/// time step, or an iteration towards a steady flow, whose number then serves as the time. All
/// calls are collective.
class Flow {
 public:
  struct Progress {
    double fraction = 0;
    std::string note = {};  ///< What to show in place of the time, if anything.
  };

  virtual ~Flow() = default;

  [[nodiscard]] const Case& setup() const { return equations()->setup; }
  /// On the mesh of the current state.
  [[nodiscard]] virtual const std::shared_ptr<Equations>& equations() const = 0;
  [[nodiscard]] virtual const Field& state() const = 0;
  [[nodiscard]] virtual std::int64_t step() const = 0;
  [[nodiscard]] double time() const { return time_after(step()); }
  [[nodiscard]] virtual double time_after(std::int64_t steps) const = 0;
  /// Whether no further step will be taken.
  [[nodiscard]] virtual bool at_end() const = 0;
  virtual Progress progress() = 0;

  [[nodiscard]] virtual RunChoices choices() const = 0;
  /// The cells of the largest mesh so far, vacant lanes included.
  [[nodiscard]] virtual std::int64_t most_padded_cells() const = 0;
  /// They lie on the mesh of the furthest step, and have seen each step once.
  [[nodiscard]] virtual std::span<const FieldRecords::Record> field_records() const { return {}; }

  /// The current state with its sigma, valid until the state changes. It changes no later result.
  virtual Snapshot snapshot() = 0;
  /// The current state, with its sigma and loads if these integrals need loads.
  Snapshot snapshot_for(const Integrals& integrals);
  /// The totals of some of the equations' measurements at the current state.
  std::vector<double> values_of(Integrals& integrals);
  /// The columns of the case's gauges at the current state.
  std::vector<double> gauge_values() { return values_of(equations()->gauges); }
  /// The objective of the current state, with the running integrals and peaks of all steps taken.
  virtual Objective objective() = 0;
};

}  // namespace igrad
