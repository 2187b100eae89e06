#pragma once

#include <hdf5.h>

#include <stdexcept>
#include <string>
#include <system_error>
#include <utility>

namespace igrad {

/// A failed HDF5 call on this rank. Whoever knows the file's name turns it into an Error.
class Hdf5Failure : public std::runtime_error {
 public:
  explicit Hdf5Failure(const std::string& message, std::error_code cause = {})
      : std::runtime_error(message), system_cause(cause) {}

  /// Set if a system call failed. The contents of the file may then be sound.
  std::error_code system_cause;
};

/// Throws an Hdf5Failure with the innermost cause if a status or an identifier is negative.
void check_hdf5(hid_t result);

/// Keeps HDF5 from printing its errors while it lives.
class QuietHdf5 {
 public:
  QuietHdf5();
  QuietHdf5(const QuietHdf5&) = delete;
  QuietHdf5& operator=(const QuietHdf5&) = delete;
  ~QuietHdf5();

 private:
  H5E_auto2_t printer_ = nullptr;
  void* printer_data_ = nullptr;
};

/// Checks and owns an HDF5 identifier of any kind.
class Hdf5Handle {
 public:
  explicit Hdf5Handle(hid_t id) : id_(id) { check_hdf5(id); }
  Hdf5Handle(const Hdf5Handle&) = delete;
  Hdf5Handle& operator=(const Hdf5Handle&) = delete;
  ~Hdf5Handle() {
    const QuietHdf5 quiet;
    if (id_ >= 0) H5Idec_ref(id_);
  }

  operator hid_t() const { return id_; }

  /// Unlike the destructor, reports a failure.
  void close() { check_hdf5(H5Idec_ref(std::exchange(id_, H5I_INVALID_HID))); }

 private:
  hid_t id_;
};

}  // namespace igrad
