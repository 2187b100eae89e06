#include "study/optimize/journal.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/timer.hpp"
#include "io/restart/restart_reader.hpp"
#include "io/restart/restart_writer.hpp"
#include "study/restart/damage_log.hpp"
#include "study/run/recorded_map.hpp"

namespace igrad {
namespace {

std::string group_of_function(std::size_t function) {
  return function == 0 ? "/evaluation" : fmt::format("/constraint_{}", function - 1);
}

}  // namespace

Journal::Journal(MPI_Comm comm, const std::filesystem::path& folder, const JobIdentity& identity,
                 const Controls& controls, Reporter& reporter)
    : comm_(comm),
      files_(evaluation_files(comm, folder)),
      identity_(identity.text()),
      controls_(controls),
      reporter_(reporter),
      kept_(files_.numbers()) {
  files_.remove_if([](std::int64_t /*whole file*/) { return false; });
}

std::vector<double> Journal::fingerprint(const Evaluation& evaluation) const {
  const std::vector<double> none;
  const std::vector<double>& gradient =
      evaluation.functions ? evaluation.functions->front().gradient : none;
  const double slope = norm(comm_, gradient);
  return {norm(comm_, evaluation.point),
          slope > 0 ? dot(comm_, gradient, evaluation.point) / slope : 0};
}

void Journal::keep(std::int64_t number, const Evaluation& evaluation) const {
  const ScopedPhase phase(Phase::output);
  RestartWriter file(comm_, controls_.setup().box, controls_.setup().degree,
                     recorded_map(controls_.setup()));
  file.add_text("/case", identity_);
  file.add_attribute({"/evaluation", "fingerprint", fingerprint(evaluation)});
  file.add_attribute({"/evaluation", "failed", std::int64_t{evaluation.functions ? 0 : 1}});
  const auto parameters = static_cast<std::int64_t>(controls_.own_parameters());
  const std::optional<FieldControl>& field = controls_.field();
  for (std::size_t i = 0; evaluation.functions && i < evaluation.functions->size(); ++i) {
    const std::string group = group_of_function(i);
    const double* gradient = (*evaluation.functions)[i].gradient.data();
    file.add_attribute({group, "value", (*evaluation.functions)[i].value});
    if (const auto amplification = (*evaluation.functions)[i].amplification)
      file.add_attribute({group + "/trust", "amplification", *amplification});
    file.add_dataset<double>(group + "/by_parameters", parameters, {},
                             [=](auto row, auto entry) { entry[0] = gradient[row]; });
    if (!field) continue;
    file.add_dataset<double>(group + "/by_field", field->cell_count(),
                             {field->variables_per_cell()}, [=](auto cell, auto row) {
                               std::copy_n(gradient + parameters + cell * row.size(), row.size(),
                                           row.begin());
                             });
  }
  // The file is not synced. If a crash damages it, the checksums tell, and it is recomputed.
  file.write(files_.path(number), Durability::cached);
}

std::optional<Evaluation> Journal::recall(std::int64_t number, const std::vector<double>& point) {
  const ScopedPhase phase(Phase::output);
  DamageLog damage(comm_);
  const std::optional<RestartReader> file = std::binary_search(kept_.begin(), kept_.end(), number)
                                                ? damage.open(files_.path(number))
                                                : std::nullopt;
  if (!file) {
    damage.set_aside(reporter_, "Computing anew");
    has_gap_ = true;
    return std::nullopt;
  }

  Evaluation evaluation{point};
  std::vector<double> stored;
  const std::optional<FieldControl>& field = controls_.field();
  const std::int64_t first_cell = field ? field->first_cell() : 0;
  collectively(comm_, [&] {
    stored = file->numbers("/evaluation", "fingerprint");
    if (file->integer("/evaluation", "failed") != 0) return;
    std::vector<Evaluation::Function> functions(1 + controls_.setup().optimize.constraints.size());
    for (std::size_t i = 0; i < functions.size(); ++i) {
      const std::string group = group_of_function(i);
      functions[i] = {file->numbers(group, "value").front(),
                      file->rows(group + "/by_parameters", 0,
                                 static_cast<std::int64_t>(controls_.own_parameters()))};
      if (file->has(group + "/trust"))
        functions[i].amplification = file->numbers(group + "/trust", "amplification").front();
      if (!field) continue;
      const std::vector<double> rows =
          file->rows(group + "/by_field", first_cell, field->cell_count());
      functions[i].gradient.insert(functions[i].gradient.end(), rows.begin(), rows.end());
    }
    evaluation.functions =
        std::make_shared<const std::vector<Evaluation::Function>>(std::move(functions));
  });
  // The points need only be close, since another number of ranks rounds the sums differently.
  const std::vector<double> own = fingerprint(evaluation);
  if (std::hypot(own[0] - stored.at(0), own[1] - stored.at(1)) <= 1e-6 * own[0]) return evaluation;
  if (!has_gap_) {
    fail(ErrorKind::bad_input,
         "cannot resume from {}: the optimiser now takes another path. Give it the earlier -tao_ "
         "options, or start a new search from the optimum.toml in the result folder",
         file->path().string());
  }
  // A recomputed evaluation has changed the optimiser's path, so the later files are of no use.
  kept_.clear();
  files_.remove_if([&](std::int64_t later) { return later >= number; });
  return std::nullopt;
}

}  // namespace igrad
