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
/// result, or the Error, without communicating. Keys listed in `order` come first and in that
/// order, and the others keep the file's order.
Case load_case(const std::string& bytes, const std::string& file_name,
               const std::vector<std::string>& overrides, const SeriesReader& read_file = {},
               const std::vector<KeyPath>& order = {});

/// The case with further overrides, validated anew. Its data are not read again, and its outputs
/// stay selected.
Case overridden(const Case& setup, const std::vector<std::string>& overrides);

/// The case as it would be with the identity as its mesh.map, unless it has a map already.
Case with_map(Case setup);

/// The case on other cell counts, with h multiplied by `widening`. Solids and boundary regions keep
/// the shapes that they had on the original cells, and time.steps scales with the cell counts.
Case remeshed(const Case& setup, const CellIndex& cells, double widening);

}  // namespace igrad
