#pragma once

#include "io/reports/history.hpp"
#include "study/run/observer.hpp"
#include "study/run/reporter.hpp"

namespace igrad {

/// Writes gauges.csv, if the case has gauges.
class GaugeOutput : public Observer {
 public:
  GaugeOutput(const std::filesystem::path& folder, Reporter& reporter)
      : path_(folder / "gauges.csv"), reporter_(reporter) {}

  void flow_step(FlowStepper& flow) override;
  void flow_resumed(FlowStepper& flow) override { open(flow, {{flow.step(), flow.time()}}); }
  void flush(Durability durability) override {
    if (file_) file_->save(durability);
  }
  void close() {
    if (file_) file_->close();
  }

 private:
  void open(const FlowStepper& flow, std::optional<History::Resumed> resumed);

  std::filesystem::path path_;
  Reporter& reporter_;
  std::optional<History> file_;
};

}  // namespace igrad
