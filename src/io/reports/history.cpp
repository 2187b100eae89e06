#include "io/reports/history.hpp"

#include <algorithm>
#include <charconv>
#include <sstream>
#include <stdexcept>

#include "base/folder.hpp"
#include "base/parallel.hpp"
#include "io/reports/csv.hpp"

namespace igrad {
namespace {

/// The beginning of a history file, which a resumed job can keep.
struct KeptRows {
  bool is_present = false;
  std::int64_t bytes = 0;  ///< The size of the header and the whole rows up to the resumed step.
  std::int64_t rows = 0;
  std::vector<std::size_t> order = {};  ///< For each of the file's columns, its place among ours.
  bool is_damaged = false;
};

/// Splits a line at its commas. A spreadsheet may have saved the file, with a byte order mark,
/// quotes and other line ends.
std::vector<std::string> cells_in(std::string line) {
  if (line.starts_with("\uFEFF")) line.erase(0, 3);
  std::erase_if(line,
                [](char letter) { return letter == '"' || letter == '\r' || letter == '\n'; });
  std::vector<std::string> cells;
  std::istringstream stream(line);
  for (std::string cell; std::getline(stream, cell, ',');) cells.push_back(cell);
  return cells;
}

/// For each of the file's columns, its index in `header`. The list is empty unless both have the
/// same columns, and the same first column.
std::vector<std::size_t> order_of_columns(const std::string& line, const std::string& header) {
  const std::vector<std::string> stored = cells_in(line);
  const std::vector<std::string> own = cells_in(header);
  if (!std::ranges::is_permutation(stored, own) || stored.front() != own.front()) return {};
  std::vector<std::size_t> order;
  order.reserve(stored.size());
  for (const std::string& name : stored)
    order.push_back(std::ranges::find(own, name) - own.begin());
  return order;
}

std::string reordered(const std::string& row, const std::vector<std::size_t>& order) {
  const std::vector<std::string> cells = cells_in(row);
  std::string result;
  for (const std::size_t place : order) result += cells[place] + ',';
  result.back() = '\n';
  return result;
}

KeptRows rows_kept_up_to(const std::filesystem::path& path, const std::string& header,
                         double last) {
  KeptRows kept;
  double first_value = -1;
  std::string line;
  kept.is_present = read_in_pieces(path, [&](std::string_view piece) {
    for (const char character : piece) {
      line += character;
      if (character != '\n') continue;
      const bool is_header = kept.bytes == 0;
      if (is_header) kept.order = order_of_columns(line, header);
      const bool is_whole =
          is_header ? !kept.order.empty()
                    : std::from_chars(line.data(), line.data() + line.size(), first_value).ec ==
                          std::errc();
      if (!is_whole || first_value > last) return false;
      kept.bytes += std::ssize(line);
      kept.rows += is_header ? 0 : 1;
      line.clear();
      if (first_value == last) return false;
    }
    return true;
  });
  kept.is_damaged = !line.empty() && first_value < last;
  return kept;
}

std::string warning_of(const KeptRows& kept, const std::filesystem::path& path, std::int64_t step) {
  const std::int64_t missing = step + 1 - kept.rows;
  if (kept.is_damaged) {
    return fmt::format(
        "{} {}. It is set aside, and the new one lacks {} of the rows up to step {}", path.string(),
        kept.bytes > 0 ? "is damaged" : "does not begin with this case's header", missing, step);
  }
  if (missing <= 0) return "";
  return fmt::format(
      "{} {} {} of the rows up to step {}. A resumed job does not compute them again; to have them "
      "all, start afresh with --force",
      path.string(), kept.is_present ? "lacks" : "is gone, so the new one lacks", missing, step);
}

}  // namespace

History::History(MPI_Comm comm, const std::filesystem::path& path, std::vector<std::string> columns,
                 std::optional<Resumed> resumed, Form form)
    : comm_(comm), column_count_(columns.size()), is_numbered_(form == Form::numbered) {
  warning_ = from_first_rank(comm_, [&]() -> std::string {
    if (is_numbered_) columns.insert(columns.begin(), "step");
    const std::string header = csv_header(columns, is_numbered_);
    const KeptRows kept =
        resumed ? rows_kept_up_to(path, header, resumed->first_value) : KeptRows();
    if (!std::ranges::is_sorted(kept.order)) order_ = kept.order;
    if (kept.bytes > 0 && !kept.is_damaged) {
      file_size_ = kept.bytes;
      file_.emplace(path, File::Mode::existing);
      if (!file_->try_to_cut(file_size_)) fail_on_file("shorten", path, last_system_error());
    } else {
      pending_ =
          kept.bytes > 0 ? read_if_present(path).value_or(header).substr(0, kept.bytes) : header;
      if (kept.is_damaged) set_aside(path);
      file_.emplace(path, File::Mode::replace);
      flush();
    }
    return resumed ? warning_of(kept, path, resumed->step) : "";
  });
  throw_any_failure();
}

History::~History() { flush(); }

void History::append(std::int64_t step, std::span<const double> values) {
  if (values.size() != column_count_) {
    throw std::invalid_argument("a row of the history needs one value per column");
  }
  if (file_) {
    std::string row = is_numbered_ ? std::to_string(step) + ',' : "";
    append_csv_row(row, values, is_numbered_);
    pending_ += order_.empty() ? row : reordered(row, order_);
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
