#pragma once

#include <filesystem>
#include <map>

#include "io/field_series.hpp"
#include "io/history.hpp"
#include "study/observer.hpp"
#include "study/reporter.hpp"

namespace igrad {

/// Writes the field files that the case's [output] asks for.
class FieldOutput : public Observer {
 public:
  FieldOutput(MPI_Comm comm, std::filesystem::path folder, OutputSettings settings)
      : comm_(comm), folder_(std::move(folder)), settings_(std::move(settings)) {}

  /// Takes over an earlier job's series up to these steps, and removes the rest of them.
  void resume(const Case& setup, std::int64_t step, std::optional<std::int64_t> adjoint_step);

  void frame(Frame& frame) override;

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
  HistoryOutput(MPI_Comm comm, const std::filesystem::path& folder, int dimension,
                std::optional<std::int64_t> resumed_step = std::nullopt);

  void flow_step(FlowStepper& flow) override;
  void flow_resumed(FlowStepper& flow) override;
  void flush(Durability durability) override { history_.save(durability); }
  void close() { history_.close(); }

 private:
  History history_;
  std::vector<double> row_;
  double stable_step_ = 1;
  std::int64_t iterations_ = 0;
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
