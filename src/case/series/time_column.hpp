#pragma once

#include <optional>
#include <string>

#include "case/series/series_file.hpp"

namespace igrad {

/// Which columns of a table give a series. They count from 0.
struct SeriesColumns {
  /// With an increment, this column counts the samples. If there is none, the rows are counted.
  std::optional<std::size_t> time;
  std::size_t value = 0;
  /// Whether neither a key nor a header says that the column holds the time.
  bool is_guess = false;
  /// Whether the file is igrad's own table of a 1D field, which has two rows for each face.
  bool is_profile = false;
  std::string warning = {};
};

/// Refuses a table in which the time could be mistaken. Messages begin with the `subject`.
SeriesColumns choose_columns(const Columns& columns, const SeriesRequest& request,
                             const std::string& subject);

}  // namespace igrad
