#include "study/output/gauge_output.hpp"

#include "base/timer.hpp"

namespace igrad {

void GaugeOutput::open(const FlowStepper& flow, std::optional<History::Resumed> resumed) {
  if (flow.setup().gauges.empty()) return;
  std::vector<std::string> columns = {"time"};
  for (const Integral& gauge : flow.setup().gauges) columns.push_back(gauge.name);
  file_.emplace(flow.state().space().comm(), path_, std::move(columns), resumed,
                History::Form::plain);
  if (!file_->warning().empty()) reporter_.warn(file_->warning());
}

void GaugeOutput::flow_step(FlowStepper& flow) {
  const Case& setup = flow.setup();
  if (setup.gauges.empty()) return;
  const ScopedPhase phase(Phase::output);
  if (!file_) open(flow, std::nullopt);
  std::vector<double> row = flow.gauge_values();
  row.insert(row.begin(), flow.time());
  file_->append(flow.step(), row);
}

}  // namespace igrad
