#include "io/atomic_file.hpp"

#include <unistd.h>

#include "base/parallel.hpp"

namespace igrad {
namespace {

constexpr std::string_view temporary_ending = ".tmp";

/// Removes a temporary file, and the lock files that MPI-IO leaves if it fails to open the file.
/// Failures are ignored.
void remove_with_locks(const std::filesystem::path& temporary) {
  ::unlink(temporary.c_str());
  std::error_code ignored;
  for (std::filesystem::directory_iterator entry(temporary.parent_path(), ignored), end;
       entry != end; entry.increment(ignored)) {
    const std::string name = entry->path().filename();
    if (name.starts_with(temporary.filename().string()) && name.ends_with(".lock"))
      ::unlink(entry->path().c_str());
  }
}

}  // namespace

std::filesystem::path final_name_of(const std::filesystem::path& path) {
  const std::string name = path.filename();
  const std::size_t end = name.find(temporary_ending);
  const bool is_ours =
      name.ends_with(temporary_ending) || name.find(".lock", end) != std::string::npos;
  return is_ours ? name.substr(0, end) : name;
}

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
    if (rank_in(comm) == 0) remove_with_locks(temporary);
    throw;
  }
}

}  // namespace igrad
