#pragma once

#include <mpi.h>

#include <filesystem>
#include <functional>
#include <span>
#include <string>

#include "io/atomic_file.hpp"

namespace igrad {

/// Starts HDF5 so that it is never shut down. Call this before MPI starts, and only in igrad's own
/// program, not in a user's.
void start_hdf5_for_good();

/// The MPI-IO hints in rank 0's variable IGRAD_IO_HINTS, as KEY=VALUE with semicolons between.
class IoHints {
 public:
  /// Throws bad input if the variable has any other form. Collective.
  explicit IoHints(MPI_Comm comm);
  IoHints(const IoHints&) = delete;
  IoHints& operator=(const IoHints&) = delete;
  ~IoHints() { MPI_Info_free(&info_); }

  operator MPI_Info() const { return info_; }

 private:
  MPI_Info info_ = MPI_INFO_NULL;
};

/// A name under which MPI-IO can open a file while this object lives. Not every path will do:
/// MPI-IO reads "run:1/file" as a file system "run", and Open MPI has fixed buffers for names.
class MpiFileName {
 public:
  explicit MpiFileName(const std::filesystem::path& path);
  MpiFileName(const MpiFileName&) = delete;
  MpiFileName& operator=(const MpiFileName&) = delete;
  ~MpiFileName();

  operator const char*() const { return name_.c_str(); }

 private:
  int folder_ = -1;
  std::string name_;
};

/// This rank's access to a file that other compute nodes write too. It goes through MPI-IO, which
/// takes the locks that a network file system needs. No call is collective, because after a failure
/// on one rank a collective call would leave the others waiting for ever.
class SharedFile {
 public:
  enum class Mode { existing, create };

  SharedFile(std::filesystem::path path, Mode mode, const IoHints& hints);
  SharedFile(const SharedFile&) = delete;
  SharedFile& operator=(const SharedFile&) = delete;
  ~SharedFile();

  void write_at(std::int64_t offset, std::span<const std::byte> bytes);
  void close(Durability durability);

 private:
  [[noreturn]] void fail_to_write(int code) const;

  std::filesystem::path path_;
  MPI_File handle_ = MPI_FILE_NULL;
  /// The same file, opened directly. Closing it reveals the failures that a network file system
  /// reports on closing, which MPI-IO drops.
  std::optional<File> direct_file_;
};

/// Has every rank write its share of an existing file, without communicating. Collective.
void write_shares(MPI_Comm comm, const std::filesystem::path& path, const IoHints& hints,
                  Durability durability, const std::function<void(SharedFile&)>& write_share);

}  // namespace igrad
