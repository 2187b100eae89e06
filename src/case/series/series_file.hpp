#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string>

#include "case/series/columns.hpp"
#include "expression/series.hpp"

namespace igrad {

/// A series as a case names it.
struct SeriesRequest {
  std::string origin;
  std::filesystem::path file;
  ColumnChoice time = {};
  ColumnChoice column = {};
};

/// A series, and what messages say of it.
struct SeriesFile {
  std::shared_ptr<const Series> series;
  std::filesystem::path file;
  std::string subject;  ///< Its key and its file.
  std::int64_t first_row = 0;
  std::int64_t last_row = 0;
  std::string warning = {};
};

using SeriesReader = std::function<SeriesFile(const SeriesRequest&)>;

std::string read_series_file(const SeriesRequest& request);

/// From a table in text, as loggers and spreadsheets save it. What could be misread is bad input.
SeriesFile parse_series(const SeriesRequest& request, const std::string& bytes);

}  // namespace igrad
