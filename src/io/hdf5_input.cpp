#include "io/hdf5_input.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "io/hdf5_reading.hpp"

namespace igrad {

auto Hdf5Input::guarded(const std::string& object, const auto& work) const {
  const QuietHdf5 quiet;
  try {
    return work();
  } catch (const Hdf5Failure& failure) {
    fail(ErrorKind::file, "{} cannot be read: for {}, HDF5 reports \"{}\". Write the file again",
         subject_, object, failure.what());
  }
}

Hdf5Input::Hdf5Input(const std::filesystem::path& path, const std::string& origin)
    : subject_(fmt::format("{}: {}", origin, path.string())) {
  if (::access(path.c_str(), R_OK) != 0) {
    fail(ErrorKind::file, "{} cannot be read: {}. Correct the path; every rank must see it",
         subject_, std::generic_category().message(errno));
  }
  guarded("the file", [&] {
    if (!std::filesystem::is_regular_file(path) || H5Fis_hdf5(path.c_str()) <= 0) {
      reject(
          "is not an HDF5 file; name a result folder, a field or restart file, or arrays that h5py "
          "wrote");
    }
    file_ = open_for_reading(path);
  });
}

void Hdf5Input::reject(const std::string& complaint) const {
  fail(ErrorKind::bad_input, "{} {}", subject_, complaint);
}

bool Hdf5Input::has(const std::string& object) const {
  return guarded(object, [&] { return H5Lexists(*file_, object.c_str(), H5P_DEFAULT) > 0; });
}

bool Hdf5Input::has_attribute(const std::string& object, const std::string& name) const {
  return guarded(object, [&] {
    return H5Aexists_by_name(*file_, object.c_str(), name.c_str(), H5P_DEFAULT) > 0;
  });
}

std::vector<double> Hdf5Input::attribute(const std::string& object, const std::string& name,
                                         int count) const {
  return guarded("the attribute " + name, [&] {
    std::vector<double> numbers = read_attribute<double>(*file_, object, name, H5T_NATIVE_DOUBLE);
    if (std::ssize(numbers) < count) throw Hdf5Failure("too few numbers");
    numbers.resize(count);
    return numbers;
  });
}

Hdf5Input::Extents Hdf5Input::extents(const std::string& dataset) const {
  return guarded(dataset, [&] {
    const Hdf5Handle data(H5Oopen(*file_, dataset.c_str(), H5P_DEFAULT));
    const H5T_class_t kind = H5Iget_type(data) == H5I_DATASET
                                 ? H5Tget_class(Hdf5Handle(H5Dget_type(data)))
                                 : H5T_NO_CLASS;
    if (kind != H5T_FLOAT && kind != H5T_INTEGER) {
      reject(fmt::format("holds no real numbers under '{}'; store an array of floats", dataset));
    }
    const std::vector<hsize_t> sizes = dimensions_of(data);
    return Extents(sizes.begin(), sizes.end());
  });
}

std::vector<double> Hdf5Input::block(const std::string& dataset, const Extents& start,
                                     const Extents& counts) const {
  std::vector<double> numbers = guarded(dataset, [&] {
    return read_block<double>(Hdf5Handle(H5Dopen2(*file_, dataset.c_str(), H5P_DEFAULT)),
                              H5T_NATIVE_DOUBLE, {start.begin(), start.end()},
                              {counts.begin(), counts.end()});
  });

  const auto bad =
      std::find_if(numbers.begin(), numbers.end(), [](double x) { return !std::isfinite(x); });
  if (bad == numbers.end()) return numbers;
  Extents index = start;
  std::int64_t rest = bad - numbers.begin();
  for (std::size_t axis = index.size(); axis-- > 0; rest /= counts[axis])
    index[axis] += rest % counts[axis];
  reject(fmt::format("has {} in {}[{}]; every value must be finite", *bad, dataset,
                     fmt::join(index, ", ")));
}

std::string describe_shape(const Hdf5Input::Extents& extents) {
  return fmt::format("({}{})", fmt::join(extents, ", "), extents.size() == 1 ? "," : "");
}

}  // namespace igrad
