#pragma once

#include <filesystem>
#include <vector>

namespace igrad {

// Each works on this rank alone. What is absent is no failure; what cannot be looked at is a file
// Error, and never passes for absent.

bool is_present(const std::filesystem::path& path);
bool is_folder(const std::filesystem::path& path);
bool is_same_file(const std::filesystem::path& first, const std::filesystem::path& second);

/// Sorted.
std::vector<std::filesystem::path> list_folder(const std::filesystem::path& folder);

/// With the folders above it, unless they exist.
void create_folder(const std::filesystem::path& path);
/// Makes the names in a folder survive a machine that goes down.
void sync_folder(const std::filesystem::path& folder);
void remove_file(const std::filesystem::path& path);

/// Renames a damaged file to NAME.damaged, or NAME.2.damaged and so on, which no job touches again.
void set_aside(const std::filesystem::path& path);

}  // namespace igrad
