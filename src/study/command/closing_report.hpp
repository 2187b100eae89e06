#pragma once

#include <filesystem>
#include <string>

#include "io/reports/summary.hpp"

namespace igrad {

/// The results that the program prints when a job ends.
std::string closing_report(const Summary& summary, const std::filesystem::path& folder);

/// The time that each phase took, for --timings.
std::string table_of_phases(const Summary::Performance& performance);

}  // namespace igrad
