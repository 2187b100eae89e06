#include "io/restart/restart_reader.hpp"

#include <algorithm>
#include <numeric>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/parallel.hpp"
#include "io/hdf5/hdf5_reading.hpp"
#include "io/restart/checksum.hpp"
#include "io/restart/restart_writer.hpp"

namespace igrad {
namespace {

constexpr std::int64_t numbers_per_read = 1 << 19;

std::vector<hsize_t> extents_of(hid_t dataset) {
  std::vector<hsize_t> extents = dimensions_of(dataset);
  if (extents.empty()) throw Hdf5Failure("a dataset has no rows");
  return extents;
}

std::int64_t row_size_of(const std::vector<hsize_t>& extents) {
  return std::accumulate(extents.begin() + 1, extents.end(), std::int64_t{1}, std::multiplies());
}

template <class Number>
std::vector<Number> read_rows(hid_t dataset, hid_t type, std::int64_t first, std::int64_t count) {
  std::vector<hsize_t> extents = extents_of(dataset);
  std::vector<hsize_t> start(extents.size());
  start[0] = first;
  extents[0] = count;
  return read_block<Number>(dataset, type, start, extents);
}

/// Opens every object, so that HDF5 checks all its records.
std::vector<std::string> datasets_in(hid_t file) {
  std::vector<std::string> names;
  const auto note = [](hid_t, const char* name, const H5L_info_t*, void* list) -> herr_t {
    static_cast<std::vector<std::string>*>(list)->push_back(std::string("/") + name);
    return 0;
  };
  check_hdf5(H5Lvisit(file, H5_INDEX_NAME, H5_ITER_NATIVE, note, &names));
  std::erase_if(names, [&](const std::string& name) {
    return H5Iget_type(Hdf5Handle(H5Oopen(file, name.c_str(), H5P_DEFAULT))) != H5I_DATASET;
  });
  return names;
}

}  // namespace

auto RestartReader::reading(const std::string& object, const auto& work) const {
  const QuietHdf5 quiet;
  try {
    return work();
  } catch (const Hdf5Failure& failure) {
    if (failure.system_cause) fail_on_file("read", path_, failure.system_cause);
    throw DamagedFile(path_,
                      fmt::format("{} is damaged, or no restart file: at {}, HDF5 reports \"{}\"",
                                  path_.string(), object, failure.what()));
  }
}

RestartReader::RestartReader(MPI_Comm comm, std::filesystem::path path)
    : comm_(comm), path_(std::move(path)) {
  // HDF5 may report a failed read as damage, so the file counts as damaged only if it fails twice.
  if (open_and_verify().empty()) return;
  // HDF5 leaks a record whose checksum is wrong, and would complain of the leak at exit.
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  on_first_rank(comm_, [&] { read_in_pieces(path_, [](std::string_view) { return true; }); });
  if (const std::string damage = open_and_verify(); !damage.empty())
    throw DamagedFile(path_, damage);
}

void RestartReader::open() {
  file_.reset();
  file_ = reading("its start", [&] { return open_for_reading(path_); });
  const std::int64_t format = integer("/", "format_version");
  if (format > restart_format_version) {
    fail(ErrorKind::bad_input,
         "{} has format version {}, and this igrad reads up to version {}. Use the newer igrad "
         "that wrote it",
         path_.string(), format, restart_format_version);
  }
  datasets_ = reading("its groups", [&] { return datasets_in(*file_); });
}

std::uint64_t RestartReader::checksum_share(const std::string& dataset) const {
  return reading(dataset, [&] {
    const Hdf5Handle data(H5Dopen2(*file_, dataset.c_str(), H5P_DEFAULT));
    const Hdf5Handle type(H5Dget_type(data));
    const std::vector<hsize_t> extents = extents_of(data);
    const std::int64_t size = std::max<std::int64_t>(row_size_of(extents), 1);
    const std::int64_t stride = std::max<std::int64_t>(numbers_per_read / size, 1);
    const auto start_of = [&](int rank) -> std::int64_t {
      return extents[0] * rank / size_of(comm_);
    };
    const auto sum_as = [&]<class Bits>(Bits /*type*/) {
      const std::int64_t end = start_of(rank_in(comm_) + 1);
      std::uint64_t sum = 0;
      for (std::int64_t row = start_of(rank_in(comm_)); row < end; row += stride) {
        sum += checksum_of<Bits>(read_rows<Bits>(data, type, row, std::min(stride, end - row)),
                                 row * size);
      }
      return sum;
    };
    if (H5Tget_size(type) == 1) return sum_as(std::uint8_t{});
    if (H5Tget_size(type) == 4) return sum_as(std::uint32_t{});
    if (H5Tget_size(type) == 8) return sum_as(std::uint64_t{});
    throw Hdf5Failure("an unknown type of number");
  });
}

std::string RestartReader::open_and_verify() {
  // An I/O error on any rank outweighs damage that another sees.
  const auto damage_in = [&](const std::function<void()>& work) {
    std::string damage;
    collectively(comm_, [&] {
      try {
        work();
      } catch (const DamagedFile& error) {
        damage = error.what();
      }
    });
    const double first = min_over_ranks(comm_, damage.empty() ? size_of(comm_) : rank_in(comm_));
    if (first < size_of(comm_)) broadcast(comm_, damage, static_cast<int>(first));
    return damage;
  };

  std::vector<std::uint64_t> sums;
  std::string damage = damage_in([&] {
    open();
    for (const std::string& dataset : datasets_) sums.push_back(checksum_share(dataset));
  });
  if (!damage.empty()) return damage;
  MPI_Allreduce(MPI_IN_PLACE, sums.data(), static_cast<int>(sums.size()), MPI_UINT64_T, MPI_SUM,
                comm_);
  return damage_in([&] {
    for (std::size_t i = 0; i < sums.size(); ++i) {
      if (sums[i] == static_cast<std::uint64_t>(integer(datasets_[i], "checksum"))) continue;
      throw DamagedFile(path_, fmt::format("{} is damaged: the checksum of {} is wrong",
                                           path_.string(), datasets_[i]));
    }
  });
}

bool RestartReader::has(const std::string& object) const {
  return reading(object, [&] { return has_object(*file_, object); });
}

std::int64_t RestartReader::integer(const std::string& object, const std::string& attribute) const {
  return reading(object, [&] {
    return read_attribute<std::int64_t>(*file_, object, attribute, H5T_NATIVE_INT64)[0];
  });
}

std::vector<double> RestartReader::numbers(const std::string& object,
                                           const std::string& attribute) const {
  return reading(
      object, [&] { return read_attribute<double>(*file_, object, attribute, H5T_NATIVE_DOUBLE); });
}

std::int64_t RestartReader::row_count(const std::string& dataset) const {
  if (!has(dataset)) return 0;
  return reading(dataset, [&]() -> std::int64_t {
    return extents_of(Hdf5Handle(H5Dopen2(*file_, dataset.c_str(), H5P_DEFAULT)))[0];
  });
}

std::int64_t RestartReader::row_size(const std::string& dataset) const {
  return reading(dataset, [&] {
    return row_size_of(extents_of(Hdf5Handle(H5Dopen2(*file_, dataset.c_str(), H5P_DEFAULT))));
  });
}

std::vector<double> RestartReader::rows(const std::string& dataset, std::int64_t first,
                                        std::int64_t count) const {
  if (count == 0) return {};
  return reading(dataset, [&] {
    return read_rows<double>(Hdf5Handle(H5Dopen2(*file_, dataset.c_str(), H5P_DEFAULT)),
                             H5T_NATIVE_DOUBLE, first, count);
  });
}

std::string RestartReader::text(const std::string& dataset) const {
  std::string result;
  for (const double byte : rows(dataset, 0, row_count(dataset))) {
    result += static_cast<char>(static_cast<unsigned char>(byte));
  }
  return result;
}

}  // namespace igrad
