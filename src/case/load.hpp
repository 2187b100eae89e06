#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "case/case.hpp"
#include "case/document.hpp"

namespace igrad {

/// The bytes of a case file.
std::string read_case_file(const std::filesystem::path& path);

/// Parses and validates a case; each override is KEY=VALUE. Paths come out absolute. Only the files
/// of data.series are opened: by `read_file`, or else on every rank. So all ranks agree on the
/// result, or the Error, without communicating. The keys are taken in the `order` given, as far as
/// that goes, and else in the file's.
Case load_case(const std::string& bytes, const std::string& file_name,
               const std::vector<std::string>& overrides, const SeriesReader& read_file = {},
               const std::vector<KeyPath>& order = {});

/// The case with further overrides, validated anew. Its data stay as they were read, and its
/// outputs.
Case overridden(const Case& setup, const std::vector<std::string>& overrides);

/// Likewise on other cell counts, where h is so many times as large. Solids and the parts of
/// sides keep the shapes that the case's own cells gave them, and time.steps scales.
Case remeshed(const Case& setup, const CellIndex& cells, double widening);

}  // namespace igrad
