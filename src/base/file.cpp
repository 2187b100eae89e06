#include "base/file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <memory>
#include <utility>

#include "base/error.hpp"

namespace igrad {
namespace {

const char* remedy_for(std::string_view action, std::error_code cause) {
  switch (cause.value()) {
    case ENOSPC:
    case EDQUOT:
      return "Free some space and add --resume, or choose another result folder with -o";
    case EFBIG:
      return "Raise the limit on file size (ulimit -f), or write fewer output.fields";
    case EIO:
    case ESTALE:
    case ETIMEDOUT:
      return "Once the file system works again, repeat the command with --resume";
    default:
      return action == "read" ? "Every rank must be able to read it"
                              : "Choose with -o a result folder that every rank can write to";
  }
}

int flags_for(File::Mode mode) {
  return O_WRONLY | O_CLOEXEC | (mode == File::Mode::existing ? 0 : O_CREAT) |
         (mode == File::Mode::replace ? O_TRUNC : 0);
}

}  // namespace

void fail_on_file(const char* action, const std::filesystem::path& path, std::error_code cause) {
  fail(ErrorKind::file, "cannot {} {}: {}. {}", action, path.string(), cause.message(),
       remedy_for(action, cause));
}

File::File(std::filesystem::path path, Mode mode)
    : path_(std::move(path)), descriptor_(::open(path_.c_str(), flags_for(mode), 0666)) {
  if (descriptor_ < 0) fail_to_write();
}

File::~File() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

void File::write_at(std::int64_t offset, std::span<const std::byte> bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::pwrite(descriptor_, bytes.data(), bytes.size(), offset);
    if (written < 0 && errno == EINTR) continue;
    if (written < 0) fail_to_write();
    bytes = bytes.subspan(written);
    offset += written;
  }
}

bool File::try_to_cut(std::int64_t size) const noexcept {
  return ::ftruncate(descriptor_, size) == 0;
}

void File::sync() {
  // EINVAL comes from file systems that have nothing to synchronise.
  if (::fsync(descriptor_) != 0 && errno != EINVAL) fail_to_write();
}

void File::close() {
  if (::close(std::exchange(descriptor_, -1)) != 0 && errno != EINTR) fail_to_write();
}

bool File::try_lock() const {
  return ::flock(descriptor_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
}

void File::fail_to_write() const { fail_on_file("write", path_, last_system_error()); }

bool read_in_pieces(const std::filesystem::path& path,
                    const std::function<bool(std::string_view)>& take) {
  const int descriptor = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0 && (errno == ENOENT || errno == ENOTDIR)) return false;
  if (descriptor < 0) fail_on_file("read", path, last_system_error());
  const auto close = [](const int* own) { ::close(*own); };
  const std::unique_ptr<const int, decltype(close)> closer(&descriptor);

  std::string piece(1 << 20, '\0');
  for (std::size_t filled = 0;;) {
    const ssize_t count = ::read(descriptor, &piece[filled], piece.size() - filled);
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) fail_on_file("read", path, last_system_error());
    filled += count;
    if (count > 0 && filled < piece.size()) continue;
    if (!take({piece.data(), std::exchange(filled, 0)}) || count == 0) return true;
  }
}

std::optional<std::string> read_if_present(const std::filesystem::path& path,
                                           std::size_t most_bytes) {
  std::string text;
  const bool is_present = read_in_pieces(path, [&](std::string_view piece) {
    text += piece;
    return text.size() <= most_bytes;
  });
  return is_present ? std::optional(std::move(text)) : std::nullopt;
}

}  // namespace igrad
