#include "base/memory.hpp"

#include <gtest/gtest.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <vector>

#include "base/parallel.hpp"

namespace igrad {
namespace {

// Each rank builds its own tree; groups of the same name stand for one group on the node.
class AvailableMemory : public testing::Test {
 protected:
  void SetUp() override {
    root_ = testing::TempDir() + "igrad-memory-XXXXXX";
    ASSERT_NE(mkdtemp(root_.data()), nullptr);
    write("/proc/meminfo", "MemTotal: 9000 kB\nMemFree: 10 kB\nMemAvailable:   6000 kB\n");
  }
  void TearDown() override { std::filesystem::remove_all(root_); }

  void write(const std::string& name, const std::string& text) const {
    const std::filesystem::path path = root_ + name;
    std::filesystem::create_directories(path.parent_path());
    std::ofstream(path) << text;
  }

  void join_unified(const std::string& group) const {
    write("/proc/self/cgroup", "0::" + group + "\n");
    write("/proc/self/mountinfo", "42 32 0:39 / /cg rw shared:9 - cgroup2 cgroup2 rw\n");
  }

  [[nodiscard]] double available() const { return available_memory_bytes(MPI_COMM_WORLD, root_); }

 private:
  std::string root_;
};

TEST_F(AvailableMemory, RanksShareTheirNode) { EXPECT_EQ(available(), 6000 * 1024); }

TEST_F(AvailableMemory, TightestAncestorCountsAndFileCacheIsFree) {
  join_unified("/job/step/task");
  write("/cg/job/step/task/memory.max", "max\n");
  write("/cg/job/step/memory.max", "800000\n");
  write("/cg/job/step/memory.current", "1000\n");
  write("/cg/job/memory.max", "900000\n");
  write("/cg/job/memory.current", "700000\n");
  write("/cg/job/memory.stat",
        "file 500000\nshmem 400000\ninactive_file 70000\nactive_file 30000\n");
  EXPECT_EQ(available(), 300000);
  write("/cg/job/memory.high", "750000\n");
  EXPECT_EQ(available(), 150000);
  write("/cg/job/memory.current", "990000\n");
  EXPECT_EQ(available(), 0);
}

TEST_F(AvailableMemory, RankWithItsOwnGroupSharesItWithNone) {
  const int rank = rank_in(MPI_COMM_WORLD);
  const std::string group = "/job/task" + std::to_string(rank);
  join_unified(group);
  write("/cg" + group + "/memory.max", std::to_string(1000 * (rank + 1)));
  EXPECT_EQ(available(), 1000 * size_of(MPI_COMM_WORLD));
  write("/cg/job/memory.max", "600");
  EXPECT_EQ(available(), 600);
}

TEST_F(AvailableMemory, ContainerSeesItsOwnGroupAtTheMountPoint) {
  join_unified("/");
  write("/cg/memory.max", "3000\n");
  EXPECT_EQ(available(), 3000);
}

TEST_F(AvailableMemory, ReadsVersionOneBelowAPartialMount) {
  write("/proc/self/cgroup", "5:cpu:/other\n4:blkio,memory:/box/7/inner\n0::/\n");
  write("/proc/self/mountinfo",
        "33 32 0:30 / /cpu rw - cgroup cgroup rw,cpu\n"
        "36 32 0:33 /box/7 /memory rw - cgroup cgroup rw,blkio,memory\n");
  write("/memory/memory.limit_in_bytes", "9223372036854771712\n");
  EXPECT_EQ(available(), 6000 * 1024);
  write("/memory/inner/memory.limit_in_bytes", "9000\n");
  write("/memory/inner/memory.usage_in_bytes", "5000\n");
  write("/memory/inner/memory.stat", "inactive_file 1\ntotal_inactive_file 2000\n");
  EXPECT_EQ(available(), 6000);
}

TEST_F(AvailableMemory, AddressSpaceLimitIsPerRank) {
  rlimit original{};
  ASSERT_EQ(getrlimit(RLIMIT_AS, &original), 0);
  rlimit limit = original;
  limit.rlim_cur = std::min<rlim_t>(original.rlim_cur, rlim_t{1} << 50) / 1024 * 1024;
  write("/proc/self/status", "VmSize:\t" + std::to_string(limit.rlim_cur / 1024 - 2) + " kB\n");
  ASSERT_EQ(setrlimit(RLIMIT_AS, &limit), 0);
  const double bytes = available();
  ASSERT_EQ(setrlimit(RLIMIT_AS, &original), 0);
  EXPECT_EQ(bytes, 2048 * size_of(MPI_COMM_WORLD));
}

TEST(Memory, ThisMachineHasSomeButNoMoreThanIsInstalled) {
  const double bytes = available_memory_bytes(MPI_COMM_WORLD);
  EXPECT_GT(bytes, 0);
  EXPECT_LE(bytes, sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
}

TEST(Memory, PeakRemembersWhatEveryRankTouched) {
  constexpr std::size_t size = 64 << 20;
  const double before = peak_memory_bytes(MPI_COMM_WORLD);
  {
    std::vector<char> block(size, 1);
    MPI_Bcast(block.data(), 1, MPI_CHAR, 0, MPI_COMM_WORLD);  // Keeps the block from being elided.
  }
  const double growth = peak_memory_bytes(MPI_COMM_WORLD) - before;
  EXPECT_NEAR(growth / size_of(MPI_COMM_WORLD), size, 0.2 * size);
}

}  // namespace
}  // namespace igrad
