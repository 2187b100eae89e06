#pragma once

#include <cstdint>
#include <filesystem>
#include <span>

#include "io/fields/named_field.hpp"

namespace igrad {

/// Goes up with any change that a reader of docs/results-files.md's layout would trip over.
inline constexpr std::int64_t field_format_version = 1;

/// A VTKHDF 1.0 unstructured grid, whose layout does not depend on the ranks. Collective.
void write_field_file(const std::filesystem::path& path, const Space& space, std::int64_t step,
                      double time, std::span<const NamedField> fields);

/// A CSV table of 1D fields at their nodes. Collective.
void write_profile(const std::filesystem::path& path, const Space& space, double time,
                   std::span<const NamedField> fields);

}  // namespace igrad
