#include "io/result_folder.hpp"

#include <unistd.h>

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/folder.hpp"
#include "base/parallel.hpp"
#include "io/atomic_file.hpp"
#include "io/reports/json_text.hpp"
#include "io/restart/restart_folder.hpp"

namespace igrad {
namespace {

namespace fs = std::filesystem;

bool strip_ending(std::string& name, std::string_view ending) {
  if (!name.ends_with(ending)) return false;
  name.resize(name.size() - ending.size());
  return true;
}

bool is_series_name(const std::string& name) {
  return name == "flow" || name == "adjoint" || name.starts_with("tangent_");
}

bool is_top_level_result(std::string name) {
  return name == "summary.json" || name == "history.csv" || name == "gauges.csv" ||
         name == optimization_log_name || name == optimum_case_name || name == optimum_state_name ||
         std::ranges::count(surface_file_names(), name) > 0 ||
         (strip_ending(name, ".hdf.series") && is_series_name(name));
}

/// The step in a file's name, or nothing if the file does not belong to this series.
std::optional<std::int64_t> step_of(const fs::path& file, const std::string& series) {
  std::string name = final_name_of(file);
  if (!strip_ending(name, ".hdf") && !strip_ending(name, ".csv")) return std::nullopt;
  if (!name.starts_with(series + '_')) return std::nullopt;
  const std::string step = name.substr(series.size() + 1);
  if (step.size() < 6 || step.size() > 18 ||
      step.find_first_not_of("0123456789") != std::string::npos) {
    return std::nullopt;
  }
  return is_folder(file) ? std::nullopt : std::optional(std::stoll(step));
}

/// Lists a folder's results in the order of their removal. The summary comes first and restart
/// files next, so that an interrupted removal leaves neither a claim of a completed run, nor a run
/// that could be resumed with its outputs gone.
std::vector<fs::path> results_in(const fs::path& folder) {
  std::vector<fs::path> results = state_files(MPI_COMM_SELF, folder).paths();
  for (const auto files_in : {restart_files, evaluation_files}) {
    for (const fs::path& file : files_in(MPI_COMM_SELF, folder).paths()) results.push_back(file);
  }
  for (const fs::path& entry : list_folder(folder)) {
    const std::string name = entry.filename().string();
    if (is_top_level_result(final_name_of(entry)) && !is_folder(entry)) {
      results.push_back(entry);
    } else if (is_series_name(name) && is_folder(entry)) {
      for (const fs::path& file : list_folder(entry)) {
        if (step_of(file, name)) results.push_back(file);
      }
    }
  }
  std::stable_partition(results.begin(), results.end(),
                        [](const fs::path& path) { return path.filename() == "summary.json"; });
  return results;
}

/// Whether the last job there failed, and left nothing to resume from.
bool holds_only_a_failure(const fs::path& folder) {
  for (const auto files_in : {restart_files, evaluation_files}) {
    if (!files_in(MPI_COMM_SELF, folder).paths().empty()) return false;
  }
  const Json summary =
      Json::parse(read_if_present(folder / "summary.json").value_or(""), nullptr, false);
  return summary.contains("status") && summary["status"] == "failed";
}

}  // namespace

std::vector<std::string> surface_file_names() {
  std::vector<std::string> names;
  for (const char* surface : {"x_low", "x_high", "y_low", "y_high", "z_low", "z_high", "solid"})
    names.push_back(surface_file_name(surface));
  return names;
}

ResultFolder::ResultFolder(MPI_Comm comm, fs::path path) : comm_(comm), path_(std::move(path)) {
  on_first_rank(comm, [&] {
    create_folder(path_);
    // The lock file is never removed, or two jobs could lock different files of the same name.
    lock_.emplace(path_ / ".igrad.lock", File::Mode::existing_or_new);
    if (!lock_->try_lock()) {
      fail(ErrorKind::file,
           "another igrad job is writing to {}. Wait for it to end, or choose another folder "
           "with -o",
           path_.string());
    }
  });
}

void ResultFolder::clear(bool force) const {
  on_first_rank(comm_, [&] {
    const std::vector<fs::path> results = results_in(path_);
    if (!results.empty() && !force && !holds_only_a_failure(path_)) {
      fail(ErrorKind::bad_input,
           "{} already holds results ({}). Add --resume to continue, --force to replace them, or "
           "choose another folder with -o",
           path_.string(), results.front().lexically_relative(path_).string());
    }
    for (const fs::path& result : results) {
      remove_file(result);
      // rmdir removes only empty folders. The result folder itself stays, as it holds the lock
      // file.
      ::rmdir(result.parent_path().c_str());
    }
  });
}

void ResultFolder::require_readable_lists() const {
  on_first_rank(comm_, [&] {
    for (const fs::path& file : list_folder(path_)) {
      if (file.filename() != "history.csv" && file.filename() != "gauges.csv" &&
          file.extension() != ".series")
        continue;
      if (is_top_level_result(file.filename())) read_in_pieces(file, [](auto) { return true; });
    }
  });
}

void remove_field_files(const fs::path& folder, const std::string& series,
                        const std::function<bool(std::int64_t)>& is_unwanted) {
  for (const fs::path& file : list_folder(folder / series)) {
    const std::optional<std::int64_t> step = step_of(file, series);
    if (step && (is_unwanted(*step) || is_temporary(file))) {
      remove_file(file);
    }
  }
}

}  // namespace igrad
