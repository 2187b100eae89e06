#include "base/disk.hpp"

#include <gtest/gtest.h>
#include <linux/magic.h>

namespace igrad {
namespace {

TEST(Disk, OnlyKnownLocalFileSystemsCountOncePerNode) {
  constexpr std::int64_t lustre = 0x0bd00bd0;
  constexpr std::int64_t gpfs = 0x47504653;
  EXPECT_TRUE(is_local_file_system(EXT4_SUPER_MAGIC));
  EXPECT_TRUE(is_local_file_system(TMPFS_MAGIC));
  for (const std::int64_t kind : {std::int64_t{NFS_SUPER_MAGIC}, lustre, gpfs}) {
    EXPECT_FALSE(is_local_file_system(kind));
  }
}

TEST(Disk, RanksTogetherHaveTheRoomOfOneDisk) {
  const std::filesystem::path folder = std::filesystem::temp_directory_path();
  const auto room = static_cast<double>(std::filesystem::space(folder).available);
  // Other programs write there meanwhile.
  EXPECT_NEAR(available_disk_bytes(MPI_COMM_WORLD, folder / "not/yet"), room, 0.3 * room);
}

}  // namespace
}  // namespace igrad
