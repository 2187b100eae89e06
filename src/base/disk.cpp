#include "base/disk.hpp"

#include <linux/magic.h>
#include <sys/vfs.h>

#include <algorithm>
#include <array>

#include "base/file.hpp"
#include "base/parallel.hpp"

namespace igrad {
namespace {

/// Describes the file system of the directory, or of its nearest parent that exists.
struct statfs file_system_at(const std::filesystem::path& directory) {
  struct statfs facts = {};
  std::error_code ignored;
  for (auto path = std::filesystem::absolute(directory, ignored);
       ::statfs(path.c_str(), &facts) != 0; path = path.parent_path()) {
    if ((errno == ENOENT || errno == ENOTDIR) && path.has_relative_path()) continue;
    fail_on_file("find the free space in", directory, last_system_error());
  }
  return facts;
}

}  // namespace

bool is_local_file_system(std::int64_t kind) {
  constexpr std::int64_t xfs = 0x58465342;
  constexpr std::int64_t zfs = 0x2fc12fc1;
  constexpr std::array<std::int64_t, 7> local = {
      EXT4_SUPER_MAGIC, BTRFS_SUPER_MAGIC, F2FS_SUPER_MAGIC, TMPFS_MAGIC, RAMFS_MAGIC, xfs, zfs};
  return std::find(local.begin(), local.end(), kind) != local.end();
}

double available_disk_bytes(MPI_Comm comm, const std::filesystem::path& directory) {
  const int neighbours = size_of(NodeRanks(comm));
  double share = 0;
  collectively(comm, [&] {
    const struct statfs facts = file_system_at(directory);
    const int users = is_local_file_system(facts.f_type) ? neighbours : size_of(comm);
    share = static_cast<double>(facts.f_bavail) * static_cast<double>(facts.f_frsize) / users;
  });
  return size_of(comm) * min_over_ranks(comm, share);
}

}  // namespace igrad
