#pragma once

#include <span>
#include <string>

namespace igrad {

/// The header line: the names, quoted where CSV needs it, and optionally a last column "version".
std::string csv_header(std::span<const std::string> columns, bool with_version = true);

/// Appends the values, with enough digits to read back exactly, then optionally igrad's version,
/// and ends the row. The version is the number 10000 major + 100 minor + patch, since readers such
/// as numpy.loadtxt accept numbers only.
void append_csv_row(std::string& text, std::span<const double> values, bool with_version = true);

}  // namespace igrad
