#include "study/optimize/journal.hpp"

#include "base/error.hpp"
#include "base/timer.hpp"
#include "io/restart_reader.hpp"
#include "io/restart_writer.hpp"

namespace igrad {

Journal::Journal(MPI_Comm comm, const std::filesystem::path& folder, const Identity& identity,
                 const Controls& controls, Reporter& reporter)
    : comm_(comm),
      files_(evaluation_files(comm, folder)),
      identity_(identity.text()),
      controls_(controls),
      reporter_(reporter) {
  for (const std::int64_t number : files_.numbers()) count_ += number == count_ ? 1 : 0;
  files_.remove_if([&](std::int64_t number) { return number >= count_; });
}

std::vector<double> Journal::fingerprint(const Sample& sample) const {
  const double slope = std::sqrt(dot(comm_, sample.gradient, sample.gradient));
  return {std::sqrt(dot(comm_, sample.point, sample.point)),
          slope > 0 ? dot(comm_, sample.gradient, sample.point) / slope : 0};
}

void Journal::keep(std::int64_t number, const Sample& sample) const {
  const ScopedPhase phase(Phase::output);
  RestartWriter file(comm_, controls_.setup().box, controls_.setup().degree);
  file.add_text("/case", identity_);
  file.add_attribute({"/evaluation", "fingerprint", fingerprint(sample)});
  file.add_attribute({"/evaluation", "failed", std::int64_t{sample.value ? 0 : 1}});
  if (sample.value) {
    const auto parameters = static_cast<std::int64_t>(controls_.own_parameters());
    file.add_attribute({"/evaluation", "value", *sample.value});
    file.add_dataset<double>("/evaluation/by_parameters", parameters, {},
                             [&](auto row, auto entry) { entry[0] = sample.gradient[row]; });
    if (const std::optional<FieldControl>& field = controls_.field()) {
      file.add_dataset<double>("/evaluation/by_field", field->cell_count(),
                               {field->variables_per_cell()}, [&, parameters](auto cell, auto row) {
                                 std::copy_n(&sample.gradient[parameters + cell * row.size()],
                                             row.size(), row.begin());
                               });
    }
  }
  files_.create_folder();
  // Its loss shows in the checksums, and costs recomputation only.
  file.write(files_.path(number), Durability::cached);
}

std::optional<Sample> Journal::recall(std::int64_t number, const std::vector<double>& point) {
  if (number >= count_) return std::nullopt;
  const ScopedPhase phase(Phase::output);
  std::optional<RestartReader> file;
  try {
    file.emplace(comm_, files_.path(number));
  } catch (const DamagedFile& error) {
    reporter_.warn(fmt::format("{}. Computing anew from this evaluation on", error.what()));
    count_ = number;
    files_.remove_if([&](std::int64_t later) { return later >= number; });
    return std::nullopt;
  }

  Sample sample{point};
  std::vector<double> stored;
  const std::optional<FieldControl>& field = controls_.field();
  const std::int64_t first_cell = field ? field->first_cell() : 0;
  collectively(comm_, [&] {
    stored = file->numbers("/evaluation", "fingerprint");
    if (file->integer("/evaluation", "failed") != 0) return;
    sample.value = file->numbers("/evaluation", "value").front();
    sample.gradient = file->rows("/evaluation/by_parameters", 0,
                                 static_cast<std::int64_t>(controls_.own_parameters()));
    if (!field) return;
    const std::vector<double> rows =
        file->rows("/evaluation/by_field", first_cell, field->cell_count());
    sample.gradient.insert(sample.gradient.end(), rows.begin(), rows.end());
  });
  // Other ranks round the optimiser's sums differently.
  const std::vector<double> own = fingerprint(sample);
  if (std::hypot(own[0] - stored.at(0), own[1] - stored.at(1)) > 1e-6 * own[0]) {
    fail(ErrorKind::bad_input,
         "cannot resume from {}: the optimiser now takes another path. Give it the earlier -tao_ "
         "options, or start a new search from the optimum.toml in the result folder",
         file->path().string());
  }
  return sample;
}

bool resume_optimization(MPI_Comm comm, const ResultFolder& folder, const Identity& identity) {
  const std::filesystem::path& path = folder.path();
  const std::optional<Summary> completed = read_completed_summary(comm, path);
  const NumberedFiles files = evaluation_files(comm, path);
  for (const std::int64_t number : files.numbers()) {
    std::string text;
    try {
      const RestartReader file(comm, files.path(number));
      collectively(comm, [&] { text = file.text("/case"); });
    } catch (const DamagedFile&) {
      continue;
    }
    if (identity.extends(Identity(text), files.path(number).string())) {
      fail(ErrorKind::bad_input,
           "cannot resume the optimisation in {} with a later time.end. Undo that, or start a new "
           "search from its optimum.toml",
           path.string());
    }
    return completed.has_value();
  }
  if (completed || !restart_files(comm, path).numbers().empty()) {
    fail(ErrorKind::bad_input,
         "{} holds results, but no optimisation that could be resumed. Choose another -o, or start "
         "afresh with --force in place of --resume",
         path.string());
  }
  folder.clear();
  return false;
}

}  // namespace igrad
