#include "io/hdf5/hdf5_input.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <optional>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/folder.hpp"
#include "io/hdf5/hdf5_reading.hpp"

namespace igrad {
namespace {

using Hdf5Memory = std::unique_ptr<void, decltype(&H5free_memory)>;

std::size_t length_of_attribute(hid_t attribute) {
  const hssize_t count = H5Sget_simple_extent_npoints(Hdf5Handle(H5Aget_space(attribute)));
  check_hdf5(count);
  return count;
}

/// The name and number of a filter of the dataset that this library cannot apply.
std::optional<std::string> missing_filter(hid_t dataset) {
  // A file need not hold the name. These numbers are registered with The HDF Group.
  const std::map<H5Z_filter_t, std::string> known = {
      {4, "szip"},    {307, "bzip2"},        {32000, "lzf"}, {32001, "blosc"},
      {32004, "lz4"}, {32008, "bitshuffle"}, {32013, "zfp"}, {32015, "zstd"}};
  const Hdf5Handle creation(H5Dget_create_plist(dataset));
  for (int i = 0; i < H5Pget_nfilters(creation); ++i) {
    std::array<char, 64> name = {};
    std::size_t settings = 0;
    const H5Z_filter_t filter =
        H5Pget_filter2(creation, i, nullptr, &settings, nullptr, name.size(), name.data(), nullptr);
    if (filter < 0 || H5Zfilter_avail(filter) > 0) continue;
    return fmt::format("{} (number {})", known.contains(filter) ? known.at(filter) : name.data(),
                       filter);
  }
  return std::nullopt;
}

std::string remedy_for_other_format(const std::filesystem::path& path) {
  std::string start;
  if (!is_folder(path)) {
    read_in_pieces(path, [&](std::string_view piece) {
      start = piece.substr(0, 8);
      return false;
    });
  }
  if (start.starts_with("CDF")) return "it is classic netCDF, which `nccopy -k nc4` converts";
  if (start.starts_with("MATLAB")) return "save it again with MATLAB's option -v7.3";
  return "name a result folder, a field or restart file, or arrays in HDF5, netCDF-4 or MATLAB 7.3";
}

}  // namespace

auto Hdf5Input::guarded(const std::string& object, const auto& work) const {
  const QuietHdf5 quiet;
  try {
    return work();
  } catch (const Hdf5Failure& failure) {
    if (failure.system_cause) {
      fail(ErrorKind::file, "{} cannot be read: {}. Every rank must be able to read it", subject_,
           failure.system_cause.message());
    }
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
    if (is_folder(path) || !is_hdf5_file(path)) {
      reject("is not an HDF5 file; " + remedy_for_other_format(path));
    }
    file_ = open_for_reading(path);
  });
}

void Hdf5Input::reject(const std::string& complaint) const {
  fail(ErrorKind::bad_input, "{} {}", subject_, complaint);
}

bool Hdf5Input::has(const std::string& object) const {
  return guarded(object, [&] { return has_object(*file_, object); });
}

bool Hdf5Input::has_attribute(const std::string& object, const std::string& name) const {
  return guarded(object, [&] {
    return answer_of(H5Aexists_by_name(*file_, object.c_str(), name.c_str(), H5P_DEFAULT));
  });
}

double Hdf5Input::number(const std::string& object, const std::string& name, int index) const {
  return guarded("the attribute " + name, [&] {
    const auto numbers = read_attribute<double>(*file_, object, name, H5T_NATIVE_DOUBLE);
    if (index >= std::ssize(numbers)) throw Hdf5Failure("too few numbers");
    return numbers[index];
  });
}

std::vector<double> Hdf5Input::numbers(const std::string& object, const std::string& name) const {
  if (!has_attribute(object, name)) return {};
  return guarded("the attribute " + name,
                 [&] { return read_attribute<double>(*file_, object, name, H5T_NATIVE_DOUBLE); });
}

std::vector<std::string> Hdf5Input::texts(const std::string& object,
                                          const std::string& name) const {
  if (!has_attribute(object, name)) return {};
  return guarded("the attribute " + name, [&] {
    const Hdf5Handle owner(H5Oopen(*file_, object.c_str(), H5P_DEFAULT));
    const Hdf5Handle attribute(H5Aopen(owner, name.c_str(), H5P_DEFAULT));
    const Hdf5Handle type(H5Aget_type(attribute));
    const std::size_t count = length_of_attribute(attribute);
    std::vector<std::string> found;
    if (H5Tget_class(type) != H5T_STRING || count == 0) return found;
    if (H5Tis_variable_str(type) > 0) {
      std::vector<char*> pointers(count);
      check_hdf5(H5Aread(attribute, type, pointers.data()));
      for (char* pointer : pointers) {
        const Hdf5Memory owned(pointer, H5free_memory);
        found.emplace_back(pointer != nullptr ? pointer : "");
      }
      return found;
    }
    const std::size_t size = H5Tget_size(type);
    std::string letters(count * size, '\0');
    check_hdf5(H5Aread(attribute, type, letters.data()));
    for (std::size_t i = 0; i < count; ++i) {
      const std::string text = letters.substr(i * size, size);
      found.push_back(text.substr(0, text.find('\0')));
    }
    return found;
  });
}

std::vector<std::string> Hdf5Input::scales(const std::string& dataset) const {
  std::vector<std::string> paths;
  if (has_attribute(dataset, "DIMENSION_LIST")) {
    guarded("the dimension scales of " + dataset, [&] {
      const Hdf5Handle owner(H5Oopen(*file_, dataset.c_str(), H5P_DEFAULT));
      const Hdf5Handle attribute(H5Aopen(owner, "DIMENSION_LIST", H5P_DEFAULT));
      std::vector<hvl_t> lists(length_of_attribute(attribute));
      check_hdf5(H5Aread(attribute, Hdf5Handle(H5Tvlen_create(H5T_STD_REF_OBJ)), lists.data()));
      for (const hvl_t& list : lists) {
        const Hdf5Memory owned(list.p, H5free_memory);
        std::array<char, 1024> path = {};
        if (list.len > 0)
          check_hdf5(H5Rget_name(*file_, H5R_OBJECT, list.p, path.data(), path.size()));
        paths.emplace_back(path.data());
      }
    });
  }
  paths.resize(extents(dataset).size());
  return paths;
}

double Hdf5Input::fill_value(const std::string& dataset) const {
  return guarded(dataset, [&] {
    const Hdf5Handle data(H5Dopen2(*file_, dataset.c_str(), H5P_DEFAULT));
    double value = 0;
    check_hdf5(H5Pget_fill_value(Hdf5Handle(H5Dget_create_plist(data)), H5T_NATIVE_DOUBLE, &value));
    return value;
  });
}

int Hdf5Input::integer_bits(const std::string& dataset, const std::string& name) const {
  return guarded(dataset, [&] {
    const Hdf5Handle data(H5Dopen2(*file_, dataset.c_str(), H5P_DEFAULT));
    const Hdf5Handle type(name.empty()
                              ? H5Dget_type(data)
                              : H5Aget_type(Hdf5Handle(H5Aopen(data, name.c_str(), H5P_DEFAULT))));
    return H5Tget_class(type) == H5T_INTEGER ? 8 * static_cast<int>(H5Tget_size(type)) : 0;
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

std::vector<double> Hdf5Input::raw_block(const std::string& dataset, const Extents& start,
                                         const Extents& counts) const {
  return guarded(dataset, [&] {
    const Hdf5Handle data(H5Dopen2(*file_, dataset.c_str(), H5P_DEFAULT));
    try {
      return read_block<double>(data, H5T_NATIVE_DOUBLE, {start.begin(), start.end()},
                                {counts.begin(), counts.end()});
    } catch (const Hdf5Failure&) {
      const std::optional<std::string> filter = missing_filter(data);
      if (!filter) throw;
      reject(
          fmt::format("has '{}' compressed by the filter {}, which this HDF5 lacks. Point "
                      "HDF5_PLUGIN_PATH to its plug-in, or write the file again with gzip",
                      dataset, *filter));
    }
  });
}

std::vector<double> Hdf5Input::block(const std::string& dataset, const Extents& start,
                                     const Extents& counts) const {
  std::vector<double> numbers = raw_block(dataset, start, counts);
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
