#include "study/output/outputs.hpp"

#include <algorithm>

#include "base/timer.hpp"

namespace igrad {
namespace {

std::vector<std::string> history_columns(const Case& setup) {
  std::vector<std::string> columns = {"time", "dt", "cfl", "mass"};
  for (int axis = 0; axis < setup.box.dimension; ++axis)
    columns.push_back(std::string("momentum_") + "xyz"[axis]);
  columns.insert(columns.end(), {"energy", "min_density", "min_pressure", "iterations", "cells"});
  if (setup.is_robust())
    columns.insert(columns.end(), {"floored_cells", "capped_nodes", "halvings"});
  return columns;
}

std::optional<History::Resumed> last_row(std::optional<std::int64_t> step) {
  if (!step) return std::nullopt;
  return History::Resumed{*step, static_cast<double>(*step)};
}

}  // namespace

FieldSeries& FieldOutput::series_named(const std::string& name) {
  return series_.try_emplace(name, comm_, folder_, name).first->second;
}

void FieldOutput::resume(const Case& setup, std::int64_t step,
                         std::optional<std::int64_t> adjoint_step, Reporter& reporter) {
  const auto keep_from = [&](const std::string& name, std::int64_t first) {
    const std::string warning = series_named(name).resume(first, step);
    if (!warning.empty()) reporter.warn(warning);
  };
  keep_from("flow", 0);
  keep_from("adjoint", adjoint_step.value_or(step + 1));
  for (const std::string& name : setup.parameter_names) keep_from("tangent_" + name, 0);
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

HistoryOutput::HistoryOutput(MPI_Comm comm, const std::filesystem::path& folder, const Case& setup,
                             std::optional<std::int64_t> resumed_step, Reporter& reporter)
    : history_(comm, folder / "history.csv", history_columns(setup), last_row(resumed_step)) {
  if (!history_.warning().empty()) reporter.warn(history_.warning());
}

std::array<std::int64_t, 4> HistoryOutput::counts_of(const FlowStepper& flow) {
  return {flow.solve_counts().iterations, flow.interventions().floored_cells,
          flow.interventions().capped_nodes, flow.halvings()};
}

void HistoryOutput::flow_resumed(FlowStepper& flow) {
  stable_step_ = flow.stable_step();
  counts_ = counts_of(flow);
}

void HistoryOutput::flow_step(FlowStepper& flow) {
  const ScopedPhase phase(Phase::output);
  const StateStatistics& statistics = flow.statistics();
  const double size = flow.step() == 0 ? 0 : flow.time() - flow.time_after(flow.step() - 1);
  const auto earlier = std::exchange(counts_, counts_of(flow));
  const auto added = [&](int i) { return static_cast<double>(counts_[i] - earlier[i]); };
  row_ = {flow.time(), size, size / std::exchange(stable_step_, flow.stable_step())};
  row_.insert(row_.end(), statistics.totals.begin(),
              &statistics.totals[1 + flow.setup().box.dimension]);
  row_.insert(row_.end(),
              {statistics.totals.back(), statistics.least_density, statistics.least_pressure,
               added(0), static_cast<double>(flow.state().space().mesh().global_cell_count())});
  if (flow.setup().is_robust()) row_.insert(row_.end(), {added(1), added(2), added(3)});
  history_.append(flow.step(), row_);
}

void FixedStepWatch::flow_step(FlowStepper& flow) {
  const Case& setup = flow.setup();
  if (!setup.time.steps || !setup.is_driven() || has_warned_) return;
  const double cfl = flow.time_after(1) / flow.stable_step();
  const double earlier = std::exchange(earlier_cfl_, cfl);
  has_warned_ = cfl > 1 && earlier > 0 && earlier <= 1;
  if (!has_warned_) return;
  reporter_.warn(fmt::format(
      "{}: by t = {:.6g} the forced flow has sped up, and the steps are {:.2g} times as long as is "
      "stable, so the results may be wrong. Remove time.steps, and the steps will follow the flow",
      setup.where("time.steps"), flow.time(), cfl));
}

void ProgressOutput::flow_step(FlowStepper& flow) {
  reporter_.progress("forward", flow.time() / flow.setup().time.end, flow.time());
}

void ProgressOutput::adjoint_step(std::int64_t step, std::int64_t steps, double time) {
  reporter_.progress("backward", 1 - static_cast<double>(step) / static_cast<double>(steps), time);
}

}  // namespace igrad
