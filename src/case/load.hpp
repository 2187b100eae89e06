#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "case/case.hpp"

namespace igrad {

/// The bytes of a case file.
std::string read_case_file(const std::filesystem::path& path);

/// Parses and validates a case; each override is KEY=VALUE. Paths come out absolute. No file is
/// opened, so all ranks agree on the result, or the Error, without communicating.
Case load_case(const std::string& bytes, const std::string& file_name,
               const std::vector<std::string>& overrides);

}  // namespace igrad
