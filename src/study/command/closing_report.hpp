#pragma once

#include <filesystem>
#include <string>

#include "io/reports/summary.hpp"

namespace igrad {

/// What a user reads at the end of a run: the time per phase, then the results.
std::string closing_report(const Summary& summary, const std::filesystem::path& folder);

std::string table_of_phases(const Summary::Performance& performance);

}  // namespace igrad
