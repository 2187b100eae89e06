#include "io/reports/history.hpp"

#include <charconv>
#include <stdexcept>

#include "base/folder.hpp"
#include "base/parallel.hpp"
#include "io/reports/csv.hpp"

namespace igrad {
namespace {

/// What a resumed job can keep of a history.
struct Prefix {
  std::int64_t bytes = 0;  ///< Of the header and of the whole rows up to its step.
  bool is_damaged = false;
};

Prefix prefix_up_to(const std::filesystem::path& path, const std::string& header, double last) {
  Prefix prefix;
  double step = -1;
  std::string line;
  const bool is_present = read_in_pieces(path, [&](std::string_view piece) {
    for (const char character : piece) {
      line += character;
      if (character != '\n') continue;
      const bool is_whole =
          prefix.bytes == 0
              ? line == header
              : std::from_chars(line.data(), line.data() + line.size(), step).ec == std::errc();
      if (!is_whole || step > last) return false;
      prefix.bytes += std::ssize(line);
      line.clear();
      if (step == last) return false;
    }
    return true;
  });
  prefix.is_damaged = is_present && step < last;
  return prefix;
}

}  // namespace

History::History(MPI_Comm comm, const std::filesystem::path& path, std::vector<std::string> columns,
                 std::optional<double> resumed_at, Form form)
    : comm_(comm), column_count_(columns.size()), is_numbered_(form == Form::numbered) {
  warning_ = from_first_rank(comm_, [&]() -> std::string {
    if (is_numbered_) columns.insert(columns.begin(), "step");
    const std::string header = csv_header(columns, is_numbered_);
    const Prefix prefix = resumed_at ? prefix_up_to(path, header, *resumed_at) : Prefix();
    if (prefix.bytes > 0 && !prefix.is_damaged) {
      file_size_ = prefix.bytes;
      file_.emplace(path, File::Mode::existing);
      if (!file_->try_to_cut(file_size_)) fail_on_file("shorten", path, last_system_error());
      return "";
    }
    pending_ =
        prefix.bytes > 0 ? read_if_present(path).value_or(header).substr(0, prefix.bytes) : header;
    if (prefix.is_damaged) set_aside(path);
    file_.emplace(path, File::Mode::replace);
    flush();
    if (!prefix.is_damaged) return "";
    return fmt::format(
        "{} is damaged before {} {}. It is set aside, and the new one lacks those rows",
        path.string(), columns.front(), *resumed_at);
  });
  throw_any_failure();
}

History::~History() { flush(); }

void History::append(std::int64_t step, std::span<const double> values) {
  if (values.size() != column_count_) {
    throw std::invalid_argument("a row of the history needs one value per column");
  }
  if (file_) {
    if (is_numbered_) pending_ += std::to_string(step) + ',';
    append_csv_row(pending_, values, is_numbered_);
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
