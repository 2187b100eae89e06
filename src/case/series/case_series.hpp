#pragma once

#include "case/reader.hpp"

namespace igrad {

/// Reads data.series, which must come before any expression that may call a series.
void read_series(Reader& reader, const SeriesReader& read_file, Case& result);

/// Refuses an expression that asks a series for a time beyond its rows. Only the box's corners and
/// centre are checked; elsewhere the fault shows as a value that is not finite.
void require_covering_series(const Setting& setting, const Expression& expression,
                             const Case& setup);

}  // namespace igrad
