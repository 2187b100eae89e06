#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "case/series/columns.hpp"
#include "expression/series.hpp"

namespace igrad {

/// A series as a case names it.
struct SeriesRequest {
  std::string origin;
  std::filesystem::path file;
  ColumnChoice time = {};
  ColumnChoice column = {};
  /// The time between samples, and that of the first, for a file without times.
  std::optional<double> increment = {};
  double start = 0;
  std::optional<char> delimiter = {};
  double smoothing = 0;
  /// If true, a doubtful column of times gives a warning and no error, so that a job of
  /// igr.revision 1 can go on with the column that it started with.
  bool keeps_guess = false;
};

/// A series, and what messages say of it.
struct SeriesFile {
  std::shared_ptr<const Series> series;
  std::filesystem::path file;
  std::string subject;  ///< How messages begin: the series' key and file.
  std::int64_t first_row = 0;
  std::int64_t last_row = 0;
  std::vector<std::string> warnings = {};
  std::string key = {};  ///< As in "data.series.front".
};

using SeriesReader = std::function<SeriesFile(const SeriesRequest&)>;

std::string read_series_file(const SeriesRequest& request);

/// Reads a table in text, as loggers and spreadsheets save it. An ambiguous table is bad input.
SeriesFile parse_series(const SeriesRequest& request, const std::string& bytes);

}  // namespace igrad
