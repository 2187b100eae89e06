#include "io/hdf5/hdf5_handle.hpp"

#include <cstdlib>
#include <string>
#include <string_view>

namespace igrad {

void check_hdf5(hid_t result) {
  if (result >= 0) return;
  std::string cause = "unknown cause";
  const auto keep_innermost = [](unsigned depth, const H5E_error2_t* error, void* text) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_innermost, &cause);
  std::erase(cause, '\n');
  // HDF5's drivers give errno in their text only, after the file's name.
  constexpr std::string_view label = ", errno = ";
  const std::size_t place = cause.rfind(label);
  const int number = place == std::string::npos ? 0 : std::atoi(&cause[place + label.size()]);
  throw Hdf5Failure(cause, {number, std::generic_category()});
}

QuietHdf5::QuietHdf5() {
  H5Eget_auto2(H5E_DEFAULT, &printer_, &printer_data_);
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

QuietHdf5::~QuietHdf5() { H5Eset_auto2(H5E_DEFAULT, printer_, printer_data_); }

}  // namespace igrad
