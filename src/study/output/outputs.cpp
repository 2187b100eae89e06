#include "study/output/outputs.hpp"

#include <algorithm>

#include "base/timer.hpp"

namespace igrad {
namespace {

std::vector<std::string> history_columns(int dimension) {
  std::vector<std::string> columns = {"time", "dt", "cfl", "mass"};
  for (int axis = 0; axis < dimension; ++axis)
    columns.push_back(std::string("momentum_") + "xyz"[axis]);
  columns.insert(columns.end(), {"energy", "min_density", "min_pressure", "iterations", "cells"});
  return columns;
}

}  // namespace

FieldSeries& FieldOutput::series_named(const std::string& name) {
  return series_.try_emplace(name, comm_, folder_, name).first->second;
}

void FieldOutput::resume(const Case& setup, std::int64_t step,
                         std::optional<std::int64_t> adjoint_step) {
  series_named("flow").resume(0, step);
  series_named("adjoint").resume(adjoint_step.value_or(step + 1), step);
  for (const std::string& name : setup.parameter_names) {
    series_named("tangent_" + name).resume(0, step);
  }
}

void FieldOutput::frame(Frame& frame) {
  if (settings_.fields.empty() || !frame.is_due(settings_.every, settings_.interval)) return;
  const ScopedPhase phase(Phase::output);
  std::vector<NamedField> chosen = frame.fields();
  std::erase_if(chosen, [&](const NamedField& field) {
    const std::string key = field.name == "primitive_density" ? "density" : field.name;
    return std::find(settings_.fields.begin(), settings_.fields.end(), key) ==
           settings_.fields.end();
  });
  series_named(std::string(frame.series)).write(frame.step, frame.time, chosen);
}

HistoryOutput::HistoryOutput(MPI_Comm comm, const std::filesystem::path& folder, int dimension,
                             std::optional<std::int64_t> resumed_step)
    : history_(comm, folder / "history.csv", history_columns(dimension), resumed_step) {}

void HistoryOutput::flow_resumed(FlowStepper& flow) {
  stable_step_ = flow.stable_step();
  iterations_ = flow.solve_counts().iterations;
}

void HistoryOutput::flow_step(FlowStepper& flow) {
  const ScopedPhase phase(Phase::output);
  const Survey& survey = flow.survey();
  const double size = flow.step() == 0 ? 0 : flow.time() - flow.time_after(flow.step() - 1);
  const std::int64_t iterations = flow.solve_counts().iterations;
  row_ = {flow.time(), size, size / std::exchange(stable_step_, flow.stable_step())};
  row_.insert(row_.end(), survey.totals.begin(), &survey.totals[1 + flow.setup().box.dimension]);
  row_.insert(row_.end(), {survey.totals.back(), survey.least_density, survey.least_pressure,
                           static_cast<double>(iterations - std::exchange(iterations_, iterations)),
                           static_cast<double>(flow.state().space().mesh().global_cell_count())});
  history_.append(flow.step(), row_);
}

void ProgressOutput::flow_step(FlowStepper& flow) {
  reporter_.progress("forward", flow.time() / flow.setup().time.end, flow.time());
}

void ProgressOutput::adjoint_step(std::int64_t step, std::int64_t steps, double time) {
  reporter_.progress("backward", 1 - static_cast<double>(step) / static_cast<double>(steps), time);
}

}  // namespace igrad
