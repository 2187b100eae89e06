#include "checkpoint/scratch_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <string_view>

#include "base/error.hpp"

namespace igrad {
namespace {

std::size_t hash_of(std::span<const std::byte> bytes) {
  return std::hash<std::string_view>()({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
}

/// Repeats pread or pwrite until all bytes are done. Returns the cause of a failure, or 0.
int transfer(const auto& call, int descriptor, auto bytes, std::size_t offset) {
  while (!bytes.empty()) {
    const ssize_t done = call(descriptor, bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (done < 0 && errno == EINTR) continue;
    if (done <= 0) return done == 0 ? EIO : errno;
    bytes = bytes.subspan(done);
    offset += done;
  }
  return 0;
}

}  // namespace

ScratchFile::ScratchFile(std::filesystem::path directory) : directory_(std::move(directory)) {
  std::error_code cause;
  std::filesystem::create_directories(directory_, cause);
  if (cause) fail_to("write", cause.value());
  std::string name = directory_ / "igrad_scratch_XXXXXX";
  descriptor_ = ::mkostemp(name.data(), O_CLOEXEC);
  if (descriptor_ < 0) fail_to("write", errno);
  ::unlink(name.c_str());
}

ScratchFile::~ScratchFile() { ::close(descriptor_); }

std::size_t ScratchFile::put(std::span<const std::byte> bytes) {
  auto place = std::find_if(places_.begin(), places_.end(), [&](const Place& candidate) {
    return candidate.is_free && candidate.capacity >= bytes.size();
  });
  if (place == places_.end()) {
    const std::size_t end = places_.empty() ? 0 : places_.back().offset + places_.back().capacity;
    place = places_.insert(place, {end, bytes.size()});
  }
  if (const int cause = transfer(::pwrite, descriptor_, bytes, place->offset)) {
    fail_to("write", cause);
  }
  place->hash = hash_of(bytes);
  place->is_free = false;
  return place - places_.begin();
}

void ScratchFile::get(std::size_t place, std::span<std::byte> bytes) const {
  if (const int cause = transfer(::pread, descriptor_, bytes, places_[place].offset)) {
    fail_to("read", cause);
  }
  if (hash_of(bytes) != places_[place].hash) fail_to("read", EIO);
}

void ScratchFile::fail_to(const char* action, int cause) const {
  fail(ErrorKind::file,
       "cannot {} checkpoints in {}: {}. Choose another checkpoint.directory or lower "
       "checkpoint.disk, and add --resume",
       action, directory_.string(), std::generic_category().message(cause));
}

}  // namespace igrad
