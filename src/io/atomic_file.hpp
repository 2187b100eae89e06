#pragma once

#include <mpi.h>

#include <filesystem>
#include <functional>
#include <string_view>

#include "io/file.hpp"

namespace igrad {

inline constexpr std::string_view temporary_ending = ".tmp";

/// Either kind survives a killed job. A synced file also survives a machine that goes down.
enum class Durability { cached, synced };

/// Has `write` fill a temporary file, whose name it gets, and then renames that to `path`.
/// After a failure the temporary file is gone and `path` is as it was. Collective, as is `write`.
void replace_atomically(MPI_Comm comm, const std::filesystem::path& path,
                        const std::function<void(const std::filesystem::path&)>& write);

/// Has every rank write its share of an existing file, without communicating. Collective.
void write_shares(MPI_Comm comm, const std::filesystem::path& path, Durability durability,
                  const std::function<void(File&)>& write_share);

}  // namespace igrad
