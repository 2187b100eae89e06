#pragma once

#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <system_error>

namespace igrad {

/// Throws Error(ErrorKind::file) as "cannot ACTION PATH: CAUSE. REMEDY".
[[noreturn]] void fail_on_file(const char* action, const std::filesystem::path& path,
                               std::error_code cause);

/// The error of the system call that has just failed.
inline std::error_code last_system_error() { return {errno, std::generic_category()}; }

/// A file that this rank alone has opened for writing. Failures are thrown on this rank only.
class File {
 public:
  enum class Mode { replace, existing, existing_or_new };

  File(std::filesystem::path path, Mode mode);
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  [[nodiscard]] int descriptor() const { return descriptor_; }

  void write_at(std::int64_t offset, std::span<const std::byte> bytes);
  /// Truncates the file. This serves to tidy up after a failure, so it throws nothing itself.
  bool try_to_cut(std::int64_t size) const noexcept;
  /// Returns once the data are on the disk.
  void sync();
  /// Network file systems report some failed writes only here.
  void close();

  /// Takes an exclusive lock, which lasts until the file is closed or the process ends. Returns
  /// false if someone else holds the lock, and true if the file system has no locks.
  [[nodiscard]] bool try_lock() const;

 private:
  [[noreturn]] void fail_to_write() const;

  std::filesystem::path path_;
  int descriptor_;
};

/// Passes a file's bytes to `take` until that returns false. All pieces but the last are one
/// mebibyte long. Returns false if there is no such file; any other failure is an Error.
bool read_in_pieces(const std::filesystem::path& path,
                    const std::function<bool(std::string_view piece)>& take);

/// Reads a whole file. Returns nothing if there is no such file; any other failure is an Error.
/// Reading stops soon after `most_bytes`, so a longer result may be incomplete.
std::optional<std::string> read_if_present(const std::filesystem::path& path,
                                           std::size_t most_bytes = SIZE_MAX);

}  // namespace igrad
