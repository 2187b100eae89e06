#include "io/history.hpp"

#include <cerrno>
#include <charconv>
#include <fstream>
#include <stdexcept>

#include "base/parallel.hpp"
#include "io/csv.hpp"

namespace igrad {
namespace {

/// The length of the header and of the whole rows up to a step; 0 for a file of another kind.
std::int64_t bytes_up_to(const std::filesystem::path& path, const std::string& header,
                         std::int64_t last_step) {
  std::ifstream file(path);
  std::string line;
  if (!std::getline(file, line) || file.eof() || line + '\n' != header) return 0;
  std::int64_t length = std::ssize(header);
  while (std::getline(file, line) && !file.eof()) {
    std::int64_t step = 0;
    const auto parsed = std::from_chars(line.data(), line.data() + line.size(), step);
    if (parsed.ec != std::errc() || step > last_step) break;
    length += std::ssize(line) + 1;
  }
  return length;
}

}  // namespace

History::History(MPI_Comm comm, const std::filesystem::path& path, std::vector<std::string> columns,
                 std::optional<std::int64_t> resumed_step)
    : comm_(comm), column_count_(columns.size()) {
  on_first_rank(comm_, [&] {
    columns.insert(columns.begin(), "step");
    const std::string header = csv_header(columns);
    if (resumed_step) file_size_ = bytes_up_to(path, header, *resumed_step);
    file_.emplace(path, file_size_ > 0 ? File::Mode::existing : File::Mode::replace);
    if (file_size_ == 0) {
      pending_ = header;
      flush();
    } else if (!file_->try_to_cut(file_size_)) {
      fail_on_file("shorten", path, {errno, std::generic_category()});
    }
  });
  throw_any_failure();
}

History::~History() { flush(); }

void History::append(std::int64_t step, std::span<const double> values) {
  if (values.size() != column_count_) {
    throw std::invalid_argument("a row of the history needs one value per column");
  }
  if (file_) {
    pending_ += std::to_string(step) + ',';
    append_csv_row(pending_, values);
    const auto now = std::chrono::steady_clock::now();
    if (now >= next_flush_) {
      flush();
      next_flush_ = now + std::chrono::seconds(1);
    }
  }
  if (++row_count_ % rows_between_checks == 0) throw_any_failure();
}

void History::save(Durability durability) {
  flush();
  on_first_rank(comm_, [&] {
    if (file_ && durability == Durability::synced) file_->sync();
  });
  throw_any_failure();
}

void History::close() {
  flush();
  on_first_rank(comm_, [&] {
    if (file_) file_->close();
  });
  file_.reset();
  throw_any_failure();
}

void History::flush() {
  if (!file_ || pending_.empty()) return;
  try {
    file_->write_at(file_size_, std::as_bytes(std::span(pending_)));
    file_size_ += static_cast<std::int64_t>(pending_.size());
  } catch (const Error& error) {
    failure_ = error;
    file_->try_to_cut(file_size_);  // Half a row would read as a wrong number.
    file_.reset();
  }
  pending_.clear();
}

void History::throw_any_failure() const {
  on_first_rank(comm_, [&] {
    if (failure_) throw Error(*failure_);
  });
}

}  // namespace igrad
