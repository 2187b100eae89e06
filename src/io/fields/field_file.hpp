#pragma once

#include <cstdint>
#include <filesystem>
#include <span>

#include "io/fields/flow_record.hpp"
#include "io/fields/map_record.hpp"
#include "io/fields/named_field.hpp"

namespace igrad {

/// Raise this with any change that would break a reader of the layout in docs/results-files.md.
/// A file gets the version of format_version_for().
inline constexpr std::int64_t field_format_version = 3;

/// Writes a VTKHDF 1.0 unstructured grid, whose layout is the same for any rank count. A mapped
/// space needs the record of its map. Collective.
void write_field_file(const std::filesystem::path& path, const Space& space, std::int64_t step,
                      double time, std::span<const NamedField> fields,
                      const std::optional<MapRecord>& map, const Composition& composition = {});

/// A CSV table of 1D fields at their nodes. Collective.
void write_profile(const std::filesystem::path& path, const Space& space, double time,
                   std::span<const NamedField> fields);

}  // namespace igrad
