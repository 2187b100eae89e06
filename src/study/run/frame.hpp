#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "io/fields/named_field.hpp"
#include "time/adjoint_stepper.hpp"
#include "time/tangent_stepper.hpp"

namespace igrad {

/// The fields of one series at one step. They are computed only if someone asks for them.
class Frame {
 public:
  Frame(std::string_view series_name, const FlowStepper& flow, std::int64_t step_number);
  virtual ~Frame() = default;

  /// Whether this step is the first, the last, a multiple of `every`, or the first to reach a
  /// multiple of `interval`.
  [[nodiscard]] bool is_due(std::optional<std::int64_t> every,
                            std::optional<double> interval) const;

  /// Collective.
  const std::vector<NamedField>& fields();

  const std::string_view series;
  const std::int64_t step;
  const double time;

 protected:
  virtual std::vector<NamedField> compute() = 0;

  std::optional<Field> primitives_;

 private:
  double previous_time_;
  double end_time_;
  std::vector<NamedField> fields_;
};

class FlowFrame : public Frame {
 public:
  explicit FlowFrame(FlowStepper& flow) : Frame("flow", flow, flow.step()), flow_(flow) {}

 private:
  std::vector<NamedField> compute() override;

  FlowStepper& flow_;
};

class TangentFrame : public Frame {
 public:
  TangentFrame(std::string_view series_name, FlowStepper& flow, TangentStepper& tangents, int index)
      : Frame(series_name, flow, flow.step()), flow_(flow), tangents_(tangents), index_(index) {}

 private:
  std::vector<NamedField> compute() override;

  FlowStepper& flow_;
  TangentStepper& tangents_;
  int index_;
};

class AdjointFrame : public Frame {
 public:
  /// `state` is the flow's at that step.
  AdjointFrame(const FlowStepper& flow, std::int64_t step_number, const Field& state,
               const Field& adjoint)
      : Frame("adjoint", flow, step_number),
        gas_(flow.equations()->coefficients.gas),
        state_(state),
        adjoint_(adjoint) {}

 private:
  std::vector<NamedField> compute() override;

  GasParameters<double> gas_;
  const Field& state_;
  const Field& adjoint_;
  std::optional<Field> per_volume_;
};

}  // namespace igrad
