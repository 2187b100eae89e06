#include <array>

#include "base/timer.hpp"
#include "io/reports/history.hpp"
#include "steady/steady_flow.hpp"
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
  for (const auto* names : {&setup.composition.gases, &setup.composition.tracers}) {
    for (const std::string& name : *names) columns.push_back("mass_" + name);
  }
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

/// Writes a file with a row for each time step.
class CsvOutput : public Observer {
 public:
  explicit CsvOutput(OutputTarget target) : target_(std::move(target)) {}

  void flush(Durability durability) override {
    if (file_) file_->save(durability);
  }
  void close() override {
    if (file_) file_->close();
  }

 protected:
  void open(const char* name, std::vector<std::string> columns,
            std::optional<History::Resumed> resumed, History::Form form) {
    file_.emplace(target_.comm, target_.folder / name, std::move(columns), resumed, form);
    if (!file_->warning().empty()) target_.reporter.warn(file_->warning());
  }

  OutputTarget target_;
  std::optional<History> file_;
};

class HistoryOutput : public CsvOutput {
 public:
  explicit HistoryOutput(const OutputTarget& target) : CsvOutput(target) {
    open("history.csv", history_columns(target.setup), last_row(target.kept),
         History::Form::numbered);
  }

  void flow_resumed(Flow& shown) override {
    auto& flow = dynamic_cast<FlowStepper&>(shown);
    stable_step_ = flow.stable_step();
    counts_ = event_counts(flow);
  }

  void flow_step(Flow& shown) override {
    const ScopedPhase phase(Phase::output);
    auto& flow = dynamic_cast<FlowStepper&>(shown);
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
    row_.insert(row_.end(),
                statistics.carried_totals.begin() + flow.setup().composition.gas_count(),
                statistics.carried_totals.end());
    file_->append(flow.step(), row_);
  }

 private:
  std::vector<double> row_;
  double stable_step_ = 1;  ///< At the start of the step that is shown next.
  std::array<std::int64_t, 4> counts_ = {};
};

class SteadyHistoryOutput : public CsvOutput {
 public:
  explicit SteadyHistoryOutput(const OutputTarget& target) : CsvOutput(target) {
    std::vector<std::string> columns = {"residual"};
    if (target.setup.objective) columns.emplace_back("objective");
    columns.insert(columns.end(),
                   {"cfl", "degree", "min_density", "min_pressure", "iterations", "cells"});
    open("history.csv", std::move(columns), last_row(target.kept), History::Form::numbered);
  }

  void flow_resumed(Flow& shown) override {
    iterations_ = dynamic_cast<SteadyFlow&>(shown).linear_iterations();
  }

  void flow_step(Flow& shown) override {
    const ScopedPhase phase(Phase::output);
    auto& flow = dynamic_cast<SteadyFlow&>(shown);
    const StateStatistics statistics = statistics_of(flow.state(), flow.equations()->gas);
    const std::int64_t earlier = std::exchange(iterations_, flow.linear_iterations());
    std::vector<double> row = {flow.residual()};
    if (flow.setup().objective) row.push_back(flow.objective_so_far());
    row.insert(row.end(), {flow.cfl(), static_cast<double>(flow.degree()), statistics.least_density,
                           statistics.least_pressure, static_cast<double>(iterations_ - earlier),
                           static_cast<double>(flow.state().space().mesh().global_cell_count())});
    file_->append(flow.step(), row);
    // Iterations are few and may be slow, and a failure must not lose their rows.
    file_->save(Durability::cached);
  }

 private:
  std::int64_t iterations_ = 0;
};

class GaugeOutput : public CsvOutput {
 public:
  using CsvOutput::CsvOutput;

  void flow_resumed(Flow& flow) override { open_after({{flow.step(), flow.time()}}); }

  void flow_step(Flow& flow) override {
    const ScopedPhase phase(Phase::output);
    if (!file_) open_after(std::nullopt);
    std::vector<double> row = flow.gauge_values();
    row.insert(row.begin(), flow.time());
    file_->append(flow.step(), row);
  }

 private:
  void open_after(std::optional<History::Resumed> resumed) {
    std::vector<std::string> columns = {"time"};
    for (const Integral& gauge : target_.setup.gauges) columns.push_back(gauge.name);
    open("gauges.csv", std::move(columns), resumed, History::Form::plain);
  }
};

}  // namespace

std::unique_ptr<Observer> history_output(const OutputTarget& target) {
  if (target.setup.steady) return std::make_unique<SteadyHistoryOutput>(target);
  return std::make_unique<HistoryOutput>(target);
}

std::unique_ptr<Observer> gauge_output(const OutputTarget& target) {
  if (target.setup.gauges.empty()) return std::make_unique<Observer>();
  return std::make_unique<GaugeOutput>(target);
}

}  // namespace igrad
