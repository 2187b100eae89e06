#include "io/history.hpp"

#include <stdexcept>

#include "base/parallel.hpp"
#include "io/csv.hpp"

namespace igrad {

History::History(MPI_Comm comm, const std::filesystem::path& path, std::vector<std::string> columns)
    : comm_(comm), column_count_(columns.size()) {
  on_first_rank(comm_, [&] {
    file_.emplace(path, File::Mode::replace);
    columns.insert(columns.begin(), "step");
    pending_ = csv_header(columns);
    flush();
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
