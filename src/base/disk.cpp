#include "base/disk.hpp"

#include "base/parallel.hpp"

namespace igrad {
namespace {

double free_bytes_at(std::filesystem::path path) {
  std::error_code cause;
  for (path = std::filesystem::absolute(path, cause); true; path = path.parent_path()) {
    const std::filesystem::space_info space = std::filesystem::space(path, cause);
    if (!cause) return static_cast<double>(space.available);
    if (!path.has_relative_path()) return 0;
  }
}

}  // namespace

double available_disk_bytes(MPI_Comm comm, const std::filesystem::path& directory) {
  const int neighbours = size_of(NodeRanks(comm));
  return size_of(comm) * min_over_ranks(comm, free_bytes_at(directory) / neighbours);
}

}  // namespace igrad
