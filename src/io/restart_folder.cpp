#include "io/restart_folder.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>

#include "base/parallel.hpp"
#include "io/atomic_file.hpp"

namespace igrad {
namespace {

namespace fs = std::filesystem;

std::int64_t number_in(const fs::path& path) {
  const std::string name = path.filename().string();
  std::int64_t number = 0;
  std::from_chars(name.data() + (name.rfind('_') + 1), name.data() + name.size(), number);
  return number;
}

}  // namespace

fs::path NumberedFiles::path(std::int64_t number) const {
  return folder_ / fmt::format("{}_{:09}.h5", stem_, number);
}

std::vector<fs::path> NumberedFiles::paths() const {
  std::vector<fs::path> found;
  std::error_code cause;
  for (const fs::path& file : fs::directory_iterator(folder_, cause)) {
    fs::path whole = path(number_in(file));
    if (file == whole || file == (whole += temporary_ending)) found.push_back(file);
  }
  if (cause && cause != std::errc::no_such_file_or_directory &&
      cause != std::errc::not_a_directory) {
    fail_on_file("list", folder_, cause);
  }
  return found;
}

std::vector<std::int64_t> NumberedFiles::numbers() const {
  std::vector<std::int64_t> found;
  on_first_rank(comm_, [&] {
    for (const fs::path& file : paths()) {
      if (file.extension() != temporary_ending) found.push_back(number_in(file));
    }
  });
  int count = static_cast<int>(found.size());
  MPI_Bcast(&count, 1, MPI_INT, 0, comm_);
  found.resize(count);
  MPI_Bcast(found.data(), count, MPI_INT64_T, 0, comm_);
  std::sort(found.begin(), found.end());
  return found;
}

void NumberedFiles::create_folder() const {
  on_first_rank(comm_, [&] { igrad::create_folder(folder_); });
}

void NumberedFiles::sync_folder() const {
  if (rank_in(comm_) != 0) return;
  // Not every file system can do this, and those that cannot need it least.
  const int descriptor = ::open(folder_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor < 0) return;
  ::fsync(descriptor);
  ::close(descriptor);
}

void NumberedFiles::remove_if(const std::function<bool(std::int64_t)>& is_unwanted) const {
  on_first_rank(comm_, [&] {
    for (const fs::path& file : paths()) {
      if (file.extension() == temporary_ending || is_unwanted(number_in(file))) remove_file(file);
    }
    ::rmdir(folder_.c_str());
  });
}

}  // namespace igrad
