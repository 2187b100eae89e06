#pragma once

#include <span>
#include <string>

namespace igrad {

/// The names, quoted where CSV needs it, and a last column "version".
std::string csv_header(std::span<const std::string> columns, bool with_version = true);

/// Ends a row with values that round-trip and with igrad's version. That is the number
/// 10000 major + 100 minor + patch, since readers such as numpy.loadtxt accept numbers only.
void append_csv_row(std::string& text, std::span<const double> values, bool with_version = true);

}  // namespace igrad
