#include "study/optimize/journal.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/timer.hpp"
#include "io/restart/restart_reader.hpp"
#include "io/restart/restart_writer.hpp"
#include "study/restart/damage_log.hpp"

namespace igrad {
namespace {

std::string group_of_term(std::size_t term) {
  return term == 0 ? "/evaluation" : fmt::format("/constraint_{}", term - 1);
}

}  // namespace

Journal::Journal(MPI_Comm comm, const std::filesystem::path& folder, const Identity& identity,
                 const Controls& controls, Reporter& reporter)
    : comm_(comm),
      files_(evaluation_files(comm, folder)),
      identity_(identity.text()),
      controls_(controls),
      reporter_(reporter),
      kept_(files_.numbers()) {
  files_.remove_if([](std::int64_t /*whole file*/) { return false; });
}

std::vector<double> Journal::fingerprint(const Sample& sample) const {
  const std::vector<double> none;
  const std::vector<double>& gradient = sample.terms ? sample.terms->front().gradient : none;
  const double slope = std::sqrt(dot(comm_, gradient, gradient));
  return {std::sqrt(dot(comm_, sample.point, sample.point)),
          slope > 0 ? dot(comm_, gradient, sample.point) / slope : 0};
}

void Journal::keep(std::int64_t number, const Sample& sample) const {
  const ScopedPhase phase(Phase::output);
  RestartWriter file(comm_, controls_.setup().box, controls_.setup().degree);
  file.add_text("/case", identity_);
  file.add_attribute({"/evaluation", "fingerprint", fingerprint(sample)});
  file.add_attribute({"/evaluation", "failed", std::int64_t{sample.terms ? 0 : 1}});
  const auto parameters = static_cast<std::int64_t>(controls_.own_parameters());
  const std::optional<FieldControl>& field = controls_.field();
  for (std::size_t i = 0; sample.terms && i < sample.terms->size(); ++i) {
    const std::string group = group_of_term(i);
    const double* gradient = (*sample.terms)[i].gradient.data();
    file.add_attribute({group, "value", (*sample.terms)[i].value});
    if (const auto amplification = (*sample.terms)[i].amplification)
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
  files_.create_folder();
  // Its loss shows in the checksums, and costs recomputation only.
  file.write(files_.path(number), Durability::cached);
}

std::optional<Sample> Journal::recall(std::int64_t number, const std::vector<double>& point) {
  const ScopedPhase phase(Phase::output);
  Damage damage(comm_);
  const std::optional<RestartReader> file = std::binary_search(kept_.begin(), kept_.end(), number)
                                                ? damage.open(files_.path(number))
                                                : std::nullopt;
  if (!file) {
    damage.set_aside(reporter_, "Computing anew");
    has_gap_ = true;
    return std::nullopt;
  }

  Sample sample{point};
  std::vector<double> stored;
  const std::optional<FieldControl>& field = controls_.field();
  const std::int64_t first_cell = field ? field->first_cell() : 0;
  collectively(comm_, [&] {
    stored = file->numbers("/evaluation", "fingerprint");
    if (file->integer("/evaluation", "failed") != 0) return;
    std::vector<Sample::Term> terms(1 + controls_.setup().optimize.constraints.size());
    for (std::size_t i = 0; i < terms.size(); ++i) {
      const std::string group = group_of_term(i);
      terms[i] = {file->numbers(group, "value").front(),
                  file->rows(group + "/by_parameters", 0,
                             static_cast<std::int64_t>(controls_.own_parameters()))};
      if (file->has(group + "/trust"))
        terms[i].amplification = file->numbers(group + "/trust", "amplification").front();
      if (!field) continue;
      const std::vector<double> rows =
          file->rows(group + "/by_field", first_cell, field->cell_count());
      terms[i].gradient.insert(terms[i].gradient.end(), rows.begin(), rows.end());
    }
    sample.terms = std::make_shared<const std::vector<Sample::Term>>(std::move(terms));
  });
  // Other ranks round the optimiser's sums differently.
  const std::vector<double> own = fingerprint(sample);
  if (std::hypot(own[0] - stored.at(0), own[1] - stored.at(1)) <= 1e-6 * own[0]) return sample;
  if (!has_gap_) {
    fail(ErrorKind::bad_input,
         "cannot resume from {}: the optimiser now takes another path. Give it the earlier -tao_ "
         "options, or start a new search from the optimum.toml in the result folder",
         file->path().string());
  }
  // An evaluation that was computed anew, on other ranks, has led elsewhere.
  kept_.clear();
  files_.remove_if([&](std::int64_t later) { return later >= number; });
  return std::nullopt;
}

bool resume_optimization(MPI_Comm comm, const ResultFolder& folder, const Identity& identity,
                         Reporter& reporter) {
  const std::filesystem::path& path = folder.path();
  Damage damage(comm);
  const bool is_completed = damage.completed_summary(path).has_value();
  const NumberedFiles files = evaluation_files(comm, path);
  bool has_evaluations = false;
  for (const std::int64_t number : files.numbers()) {
    const std::optional<RestartReader> file = damage.open(files.path(number));
    if (!file || std::exchange(has_evaluations, true)) continue;
    std::string text;
    collectively(comm, [&] { text = file->text("/case"); });
    if (identity.extends(Identity(text), file->path().string())) {
      fail(ErrorKind::bad_input,
           "cannot resume the optimisation in {} with a later time.end. Undo that, or start a new "
           "search from its optimum.toml",
           path.string());
    }
  }
  if (!has_evaluations && (is_completed || !restart_files(comm, path).numbers().empty())) {
    fail(ErrorKind::bad_input,
         "{} holds results, but no optimisation that could be resumed. Choose another -o, or start "
         "afresh with --force in place of --resume",
         path.string());
  }
  damage.set_aside(reporter, "Computing anew what it held");
  if (!has_evaluations) folder.clear();
  return is_completed;
}

}  // namespace igrad
