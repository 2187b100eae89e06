#include "base/folder.hpp"
#include "base/parallel.hpp"
#include "base/timer.hpp"
#include "io/reports/csv.hpp"
#include "io/result_folder.hpp"
#include "io/text_file.hpp"
#include "study/output/outputs.hpp"
#include "study/surfaces/surface_table.hpp"

namespace igrad {
namespace {

std::string csv_of(const SurfaceTable::Columns& columns) {
  std::vector<std::string> names;
  for (const auto& column : columns) names.push_back(column.first);
  std::string text = csv_header(names);
  std::vector<double> row(columns.size());
  for (std::size_t node = 0; node < columns.front().second.size(); ++node) {
    for (std::size_t i = 0; i < row.size(); ++i) row[i] = columns[i].second[node];
    append_csv_row(text, row);
  }
  return text;
}

class SurfaceOutput : public Observer {
 public:
  /// Removes an earlier job's tables, which may be of an earlier end or of other surfaces.
  explicit SurfaceOutput(OutputTarget target) : target_(std::move(target)) {
    if (!target_.kept) return;
    on_first_rank(target_.comm, [&] {
      for (const std::string& name : surface_file_names()) {
        if (!is_folder(target_.folder / name)) remove_file(target_.folder / name);
      }
    });
  }

  void flow_resumed(Flow& flow) override { flow_step(flow); }

  void flow_step(Flow& flow) override {
    if (!flow.at_end()) return;
    const ScopedPhase phase(Phase::output);
    tables_ = SurfaceTable::all_of(flow);
    write();
  }

  void adjoint_completed(const Adjoint& adjoint) override {
    if (tables_.empty() || !target_.setup.map) return;
    if (!adjoint.has_shape_gradient()) {
      return target_.reporter.warn(
          target_.setup.where("output.surfaces") +
          ": this key was missing during part of the adjoint sweep, so the tables have no "
          "sensitivity. To get it, start afresh with --force in place of --resume");
    }
    const ScopedPhase phase(Phase::output);
    SurfaceTable::add_sensitivities(target_.setup, adjoint, tables_);
    write();
  }

 private:
  void write() const {
    for (const SurfaceTable& table : tables_) {
      std::string text;
      on_first_rank(target_.comm, [&] { text = csv_of(table.columns()); });
      write_text_file(target_.comm, target_.folder / surface_file_name(table.name()), text);
    }
  }

  OutputTarget target_;
  std::vector<SurfaceTable> tables_;
};

}  // namespace

std::unique_ptr<Observer> surface_output(const OutputTarget& target) {
  return std::make_unique<SurfaceOutput>(target);
}

}  // namespace igrad
