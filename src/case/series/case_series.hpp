#pragma once

#include "case/reader.hpp"

namespace igrad {

/// Reads data.series, before any expression that may call them.
void read_series(Reader& reader, const SeriesReader& read_file, Case& result);

/// Refuses an expression that asks a series for a time beyond its rows, at the box's corners or
/// centre. Anywhere else that would show as a value that is not finite.
void require_covering_series(const Setting& setting, const Expression& expression,
                             const Case& setup);

}  // namespace igrad
