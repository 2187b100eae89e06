#pragma once

#include <filesystem>
#include <vector>

namespace igrad {

// These functions work on this rank alone. An absent path is not a failure. A path that cannot be
// examined throws a file Error, and is never taken for absent.

bool is_present(const std::filesystem::path& path);
bool is_folder(const std::filesystem::path& path);
bool is_same_file(const std::filesystem::path& first, const std::filesystem::path& second);

/// The entries of a folder, sorted.
std::vector<std::filesystem::path> list_folder(const std::filesystem::path& folder);

/// Creates any missing parent folders too.
void create_folder(const std::filesystem::path& path);
/// Flushes a folder's list of names to the disk, so that it survives a crash of the machine.
void sync_folder(const std::filesystem::path& folder);
void remove_file(const std::filesystem::path& path);

/// Renames a damaged file to NAME.damaged, or NAME.2.damaged and so on, which no job touches again.
void set_aside(const std::filesystem::path& path);

}  // namespace igrad
