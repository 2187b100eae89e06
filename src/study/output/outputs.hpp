#pragma once

#include <filesystem>
#include <map>

#include "io/fields/field_series.hpp"
#include "io/reports/history.hpp"
#include "study/run/observer.hpp"
#include "study/run/reporter.hpp"

namespace igrad {

/// Writes the field files that the case's [output] asks for.
class FieldOutput : public Observer {
 public:
  FieldOutput(MPI_Comm comm, std::filesystem::path folder, OutputSettings settings)
      : comm_(comm), folder_(std::move(folder)), settings_(std::move(settings)) {}

  /// Takes over an earlier job's series up to these steps, and removes the rest of them.
  void resume(const Case& setup, std::int64_t step, std::optional<std::int64_t> adjoint_step,
              Reporter& reporter);

  void frame(Frame& frame) override;
  void flush(Durability /*durability*/) override {
    for (auto& [name, series] : series_) series.complete_listing();
  }

 private:
  FieldSeries& series_named(const std::string& name);

  MPI_Comm comm_;
  std::filesystem::path folder_;
  OutputSettings settings_;
  std::map<std::string, FieldSeries> series_;
};

/// Writes history.csv.
class HistoryOutput : public Observer {
 public:
  HistoryOutput(MPI_Comm comm, const std::filesystem::path& folder, const Case& setup,
                std::optional<std::int64_t> resumed_step, Reporter& reporter);

  void flow_step(FlowStepper& flow) override;
  void flow_resumed(FlowStepper& flow) override;
  void flush(Durability durability) override { history_.save(durability); }
  void close() { history_.close(); }

 private:
  /// Those that the history gives step by step, summed so far.
  static std::array<std::int64_t, 4> counts_of(const FlowStepper& flow);

  History history_;
  std::vector<double> row_;
  double stable_step_ = 1;
  std::array<std::int64_t, 4> counts_ = {};
};

/// Warns, once, if forcing has sped the flow up beyond what time.steps can follow.
class FixedStepWatch : public Observer {
 public:
  explicit FixedStepWatch(Reporter& reporter) : reporter_(reporter) {}

  void flow_step(FlowStepper& flow) override;

 private:
  Reporter& reporter_;
  double earlier_cfl_ = 0;
  bool has_warned_ = false;
};

class ProgressOutput : public Observer {
 public:
  explicit ProgressOutput(Reporter& reporter) : reporter_(reporter) {}

  void flow_step(FlowStepper& flow) override;
  void adjoint_step(std::int64_t step, std::int64_t steps, double time) override;

 private:
  Reporter& reporter_;
};

}  // namespace igrad
