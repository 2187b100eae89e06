#include <array>

#include "base/timer.hpp"
#include "io/reports/history.hpp"
#include "study/output/outputs.hpp"

namespace igrad {
namespace {

std::vector<std::string> history_columns(const Case& setup) {
  std::vector<std::string> columns = {"time", "dt", "cfl", "mass"};
  for (int axis = 0; axis < setup.box.dimension; ++axis)
    columns.push_back(std::string("momentum_") + "xyz"[axis]);
  columns.insert(columns.end(), {"energy", "min_density", "min_pressure", "iterations", "cells"});
  if (setup.scheme.stabilises)
    columns.insert(columns.end(), {"floored_cells", "capped_nodes", "halvings"});
  return columns;
}

std::optional<History::Resumed> last_row(const std::optional<KeptSteps>& kept) {
  if (!kept || kept->last_step < 0) return std::nullopt;
  return History::Resumed{kept->last_step, static_cast<double>(kept->last_step)};
}

/// The running totals of the events that history.csv counts step by step.
std::array<std::int64_t, 4> event_counts(const FlowStepper& flow) {
  return {flow.solve_counts().iterations, flow.interventions().floored_cells,
          flow.interventions().capped_nodes, flow.halvings()};
}

class HistoryOutput : public Observer {
 public:
  explicit HistoryOutput(const OutputTarget& target)
      : file_(target.comm, target.folder / "history.csv", history_columns(target.setup),
              last_row(target.kept)) {
    if (!file_.warning().empty()) target.reporter.warn(file_.warning());
  }

  void flow_resumed(FlowStepper& flow) override {
    stable_step_ = flow.stable_step();
    counts_ = event_counts(flow);
  }

  void flow_step(FlowStepper& flow) override {
    const ScopedPhase phase(Phase::output);
    const StateStatistics& statistics = flow.statistics();
    const double size = flow.step() == 0 ? 0 : flow.time() - flow.time_after(flow.step() - 1);
    const auto earlier = std::exchange(counts_, event_counts(flow));
    const auto added = [&](int i) { return static_cast<double>(counts_[i] - earlier[i]); };
    row_ = {flow.time(), size, size / std::exchange(stable_step_, flow.stable_step())};
    row_.insert(row_.end(), statistics.totals.begin(),
                &statistics.totals[1 + flow.setup().box.dimension]);
    row_.insert(row_.end(),
                {statistics.totals.back(), statistics.least_density, statistics.least_pressure,
                 added(0), static_cast<double>(flow.state().space().mesh().global_cell_count())});
    if (flow.setup().scheme.stabilises) row_.insert(row_.end(), {added(1), added(2), added(3)});
    file_.append(flow.step(), row_);
  }

  void flush(Durability durability) override { file_.save(durability); }
  void close() override { file_.close(); }

 private:
  History file_;
  std::vector<double> row_;
  double stable_step_ = 1;  ///< At the start of the step that is shown next.
  std::array<std::int64_t, 4> counts_ = {};
};

}  // namespace

std::unique_ptr<Observer> history_output(const OutputTarget& target) {
  return std::make_unique<HistoryOutput>(target);
}

}  // namespace igrad
