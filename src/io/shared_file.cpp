#include "io/shared_file.hpp"

#include <fcntl.h>
#include <hdf5.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <sstream>
#include <vector>

#include "base/error.hpp"
#include "base/parallel.hpp"

namespace igrad {

void start_hdf5_for_good() {
  // HDF5 cannot close a file that it failed to write, and crashes when it tries again at exit. If
  // HDF5 starts before MPI, MPI_Finalize does not shut it down either.
  H5dont_atexit();
  H5open();
}

IoHints::IoHints(MPI_Comm comm) {
  const char* variable = std::getenv("IGRAD_IO_HINTS");
  std::string text = variable == nullptr ? "" : variable;
  broadcast(comm, text);
  const auto trimmed = [](const std::string& part) {
    const std::size_t first = std::min(part.find_first_not_of(" \t\n"), part.size());
    return part.substr(first, part.find_last_not_of(" \t\n") + 1 - first);
  };
  std::vector<std::pair<std::string, std::string>> hints;
  std::istringstream items(text);
  for (std::string item; std::getline(items, item, ';');) {
    if (trimmed(item).empty()) continue;
    const std::size_t sign = item.find('=');
    const std::string key = trimmed(item.substr(0, sign));
    const std::string value = sign == std::string::npos ? "" : trimmed(item.substr(sign + 1));
    if (key.empty() || key.size() >= MPI_MAX_INFO_KEY || value.empty() ||
        value.size() >= MPI_MAX_INFO_VAL || value.find('=') != std::string::npos) {
      fail(ErrorKind::bad_input,
           "IGRAD_IO_HINTS: '{}' is not a hint. Write KEY=VALUE with semicolons between, such as "
           "'striping_factor=16;striping_unit=4194304'",
           item);
    }
    hints.emplace_back(key, value);
  }
  MPI_Info_create(&info_);
  for (const auto& [key, value] : hints) MPI_Info_set(info_, key.c_str(), value.c_str());
}

MpiFileName::MpiFileName(const std::filesystem::path& path) : name_(path) {
  if (name_.find(':') == std::string::npos && name_.size() < 200) return;
  folder_ = ::open(path.parent_path().c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC);
  if (folder_ < 0) fail_on_file("write", path, last_system_error());
  name_ = fmt::format("/proc/self/fd/{}/{}", folder_, path.filename().string());
}

MpiFileName::~MpiFileName() {
  if (folder_ >= 0) ::close(folder_);
}

SharedFile::SharedFile(std::filesystem::path path, Mode mode, const IoHints& hints)
    : path_(std::move(path)) {
  // ROMIO reads around what it writes on some file systems.
  int code = MPI_SUCCESS;
  if (mode == Mode::create) {
    code = MPI_File_open(MPI_COMM_SELF, MpiFileName(path_), MPI_MODE_RDWR | MPI_MODE_CREATE, hints,
                         &handle_);
  } else {
    // Open MPI would have every rank make lock files beside the file. It cannot do so in /proc.
    const std::string name = fmt::format(
        "/proc/self/fd/{}", direct_file_.emplace(path_, File::Mode::existing).descriptor());
    code = MPI_File_open(MPI_COMM_SELF, name.c_str(), MPI_MODE_RDWR, hints, &handle_);
  }
  errno = 0;  // Opening tries things that are meant to fail.
  if (code != MPI_SUCCESS) fail_to_write(code);
}

SharedFile::~SharedFile() {
  if (handle_ != MPI_FILE_NULL) MPI_File_close(&handle_);
}

void SharedFile::write_at(std::int64_t offset, std::span<const std::byte> bytes) {
  constexpr std::size_t most_bytes = 4 << 20;
  while (!bytes.empty()) {
    MPI_Status status;
    errno = 0;
    const int code =
        MPI_File_write_at(handle_, offset, bytes.data(),
                          static_cast<int>(std::min(bytes.size(), most_bytes)), MPI_BYTE, &status);
    // Open MPI tells of a failed write by the count alone.
    int written = 0;
    if (code == MPI_SUCCESS) MPI_Get_count(&status, MPI_BYTE, &written);
    if (written <= 0) fail_to_write(code);
    bytes = bytes.subspan(written);
    offset += written;
  }
}

void SharedFile::close(Durability durability) {
  const auto require = [&](int code) {
    if (code != MPI_SUCCESS) fail_to_write(code);
  };
  errno = 0;
  if (durability == Durability::synced) require(MPI_File_sync(handle_));
  require(MPI_File_close(&handle_));
  if (direct_file_) direct_file_->close();
}

void SharedFile::fail_to_write(int code) const {
  if (errno != 0) fail_on_file("write", path_, last_system_error());
  std::string cause(MPI_MAX_ERROR_STRING, '\0');
  int length = 0;
  MPI_Error_string(code == MPI_SUCCESS ? MPI_ERR_IO : code, cause.data(), &length);
  cause.resize(length);
  fail(ErrorKind::file,
       "cannot write {}: MPI-IO reports \"{}\". Check IGRAD_IO_HINTS, or choose another folder "
       "with -o",
       path_.string(), cause.substr(0, cause.find('\n')));
}

void write_shares(MPI_Comm comm, const std::filesystem::path& path, const IoHints& hints,
                  Durability durability, const std::function<void(SharedFile&)>& write_share) {
  collectively(comm, [&] {
    SharedFile file(path, SharedFile::Mode::existing, hints);
    write_share(file);
    file.close(durability);
  });
}

}  // namespace igrad
