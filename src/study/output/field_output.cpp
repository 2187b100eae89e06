#include <algorithm>
#include <map>

#include "base/parameter_arrays.hpp"
#include "base/timer.hpp"
#include "io/fields/field_series.hpp"
#include "study/output/outputs.hpp"
#include "study/run/recorded_map.hpp"

namespace igrad {
namespace {

class FieldOutput : public Observer {
 public:
  /// Takes over the kept steps of an earlier job's series, and removes their other steps.
  explicit FieldOutput(const OutputTarget& target) : target_(target) {
    if (!target.kept) return;
    const std::int64_t last = target.kept->last_step;
    const auto keep_from = [&](const std::string& name, std::int64_t first) {
      const std::string warning = series_named(name).resume(first, last);
      if (!warning.empty()) target.reporter.warn(warning);
    };
    keep_from("flow", 0);
    keep_from("adjoint", target.kept->adjoint_step.value_or(last + 1));
    for (const std::string& name : target.setup.parameter_names)
      keep_from("tangent_" + parameter_in_file_name(name), 0);
  }

  void flow_resumed(Flow& flow) override {
    for (const FieldRecords::Record& record : flow.field_records()) {
      if (record.since == target_.setup.time.start) continue;
      target_.reporter.warn(fmt::format(
          "{}: this field was added or changed during the run, so it leaves out the time before "
          "t = {:.6g}. To cover the whole run, start afresh with --force in place of --resume",
          target_.setup.where("output." + record.table() + "." + record.definition->name),
          record.since));
    }
  }

  void frame(Frame& frame) override {
    const OutputSettings& settings = target_.setup.output;
    if (settings.fields.empty() || !frame.is_due(settings.every, settings.interval)) return;
    const ScopedPhase phase(Phase::output);
    std::vector<NamedField> chosen = frame.fields();
    std::erase_if(chosen, [&](const NamedField& field) {
      return !settings.has_field(field.name == "primitive_density" ? "density" : field.name);
    });
    series_named(frame.series).write(frame.step, frame.time, chosen);
  }

  void flush(Durability /*durability*/) override {
    for (auto& [name, series] : series_) series.complete_listing();
  }
  void close() override { flush(Durability::cached); }

 private:
  FieldSeries& series_named(const std::string& name) {
    return series_
        .try_emplace(name, target_.comm, target_.folder, name, map_, target_.setup.composition)
        .first->second;
  }

  OutputTarget target_;
  std::optional<MapRecord> map_ = recorded_map(target_.setup);
  std::map<std::string, FieldSeries> series_;
};

}  // namespace

std::unique_ptr<Observer> field_output(const OutputTarget& target) {
  return std::make_unique<FieldOutput>(target);
}

}  // namespace igrad
