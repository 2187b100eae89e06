#pragma once

#include <mpi.h>

#include <filesystem>
#include <functional>

#include "base/file.hpp"

namespace igrad {

/// The name that a temporary file will have once it is complete. A lock file of MPI-IO gives the
/// final name of the file that it locks, and any other file gives its own name.
std::filesystem::path final_name_of(const std::filesystem::path& path);
inline bool is_temporary(const std::filesystem::path& path) {
  return final_name_of(path) != path.filename();
}

/// A file of either kind survives a killed job. A synced file also survives a crash of the machine.
enum class Durability { cached, synced };

/// Has `write` fill a temporary file, whose name it gets, and then renames that to `path`.
/// After a failure the temporary file is gone and `path` is as it was. Collective, as is `write`.
void replace_atomically(MPI_Comm comm, const std::filesystem::path& path,
                        const std::function<void(const std::filesystem::path&)>& write);

}  // namespace igrad
