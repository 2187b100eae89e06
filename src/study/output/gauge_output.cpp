#include "base/timer.hpp"
#include "io/reports/history.hpp"
#include "study/output/outputs.hpp"

namespace igrad {
namespace {

class GaugeOutput : public Observer {
 public:
  explicit GaugeOutput(OutputTarget target) : target_(std::move(target)) {}

  void flow_resumed(FlowStepper& flow) override { open({{flow.step(), flow.time()}}); }

  void flow_step(FlowStepper& flow) override {
    const ScopedPhase phase(Phase::output);
    if (!file_) open(std::nullopt);
    std::vector<double> row = flow.gauge_values();
    row.insert(row.begin(), flow.time());
    file_->append(flow.step(), row);
  }

  void flush(Durability durability) override {
    if (file_) file_->save(durability);
  }
  void close() override {
    if (file_) file_->close();
  }

 private:
  void open(std::optional<History::Resumed> resumed) {
    std::vector<std::string> columns = {"time"};
    for (const Integral& gauge : target_.setup.gauges) columns.push_back(gauge.name);
    file_.emplace(target_.comm, target_.folder / "gauges.csv", std::move(columns), resumed,
                  History::Form::plain);
    if (!file_->warning().empty()) target_.reporter.warn(file_->warning());
  }

  OutputTarget target_;
  std::optional<History> file_;
};

}  // namespace

std::unique_ptr<Observer> gauge_output(const OutputTarget& target) {
  if (target.setup.gauges.empty()) return std::make_unique<Observer>();
  return std::make_unique<GaugeOutput>(target);
}

}  // namespace igrad
