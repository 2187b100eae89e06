#include "io/atomic_file.hpp"

#include <unistd.h>

#include "base/parallel.hpp"

namespace igrad {

void replace_atomically(MPI_Comm comm, const std::filesystem::path& path,
                        const std::function<void(const std::filesystem::path&)>& write) {
  std::filesystem::path temporary = path;
  temporary += temporary_ending;
  try {
    write(temporary);
    on_first_rank(comm, [&] {
      std::error_code cause;
      std::filesystem::rename(temporary, path, cause);
      if (cause) fail_on_file("write", path, cause);
    });
  } catch (...) {
    if (rank_in(comm) == 0) ::unlink(temporary.c_str());
    throw;
  }
}

void write_shares(MPI_Comm comm, const std::filesystem::path& path, Durability durability,
                  const std::function<void(File&)>& write_share) {
  collectively(comm, [&] {
    File file(path, File::Mode::existing);
    write_share(file);
    if (durability == Durability::synced) file.sync();
    file.close();
  });
}

}  // namespace igrad
