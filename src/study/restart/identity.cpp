#include "study/restart/identity.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <set>
#include <sstream>
#include <utility>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/parallel.hpp"
#include "case/toml_input.hpp"
#include "io/restart/checksum.hpp"

namespace igrad {
namespace {

constexpr std::string_view separator = " = ";

bool is_about_the_answer(const Entry& entry) {
  const std::set<std::string> others = {"output", "restart", "checkpoint", "catalyst", "optimize"};
  // A data file counts by its checksum and not by its path, so that the user may move it.
  const bool is_series_file = is_within(entry.path, {"data", "series"}) &&
                              (entry.path.size() == 3 || entry.path.back() == "file");
  return !others.contains(entry.path.front()) && entry.key() != "initial.file" &&
         entry.key() != "data.observed" && entry.key() != "steady.iterations" && !is_series_file;
}

std::string text_of(const Value& value) {
  if (value.kind == Value::Kind::number) return fmt::format("{}", value.number);
  if (value.kind == Value::Kind::list || value.kind == Value::Kind::table) {
    std::vector<std::string> items;
    for (const Value& item : value.items) items.push_back(text_of(item));
    for (std::size_t i = 0; i < value.names.size(); ++i)
      items[i] = value.names[i] + ": " + items[i];
    return fmt::format("[{}]", fmt::join(items, ", "));
  }
  std::istringstream words(value.text);
  std::string text;
  for (std::string word; words >> word;) text += (text.empty() ? "" : " ") + word;
  return text;
}

std::string checksum_of_file(const std::filesystem::path& path) {
  std::uint64_t sum = 0;
  std::uint64_t place = 0;
  const bool is_present = read_in_pieces(path, [&](std::string_view piece) {
    sum += checksum_of<char>(piece, std::exchange(place, place + piece.size()));
    return true;
  });
  if (!is_present) fail(ErrorKind::file, "cannot read {}. Check its path", path.string());
  return fmt::format("{:016x}", sum);
}

void require_equal_steps(double start, double end, double steps, double earlier_size,
                         const std::string& source) {
  const double duration = end - start;
  const auto fits = [&](double count) {
    return std::abs(count * earlier_size / duration - 1) < 1e-12;
  };
  if (fits(steps)) return;
  const double count = std::ceil(duration / earlier_size * (1 - 1e-12));
  fail(ErrorKind::bad_input,
       "cannot extend {}: its steps are {:.6g} long, and {} / time.steps is now {:.6g}. Set "
       "time.steps = {:.0f}{}",
       source, earlier_size, start == 0 ? "time.end" : "(time.end - time.start)", duration / steps,
       count,
       fits(count) ? "" : fmt::format(" and time.end = {:.15g}", start + count * earlier_size));
}

}  // namespace

JobIdentity::JobIdentity(MPI_Comm comm, const Case& setup, const Request& request,
                         std::span<const int> wrt) {
  for (const Entry& entry : parse_document(setup.text, setup.file_name)) {
    const bool defines_search =
        request.command == Command::optimize && entry.path.front() == "optimize" &&
        entry.key() != "optimize.tolerance" && entry.key() != "optimize.iterations";
    if (defines_search || is_about_the_answer(entry)) values_[entry.key()] = text_of(entry.value);
  }
  if (!setup.steady) values_["time.end"] = fmt::format("{}", setup.time.end);
  if (values_.contains("time.start")) values_["time.start"] = fmt::format("{}", setup.time.start);
  if (setup.time.steps) values_["time.steps"] = std::to_string(*setup.time.steps);

  values_["command"] = name_of(request.command);
  if (request.command != Command::run) {
    std::vector<std::string> names;
    for (const int parameter : wrt) names.push_back(setup.parameter_names[parameter]);
    values_["--wrt"] = fmt::format("{}", fmt::join(names, ","));
    values_["--method"] = name_of(request.method);
    set_outputs(request.of);
  }

  // Restart files store sums in these orders. The orders can differ only if case.toml was lost.
  values_["the order of parameters"] = fmt::format("{}", fmt::join(setup.parameter_names, ","));
  for (const Integral& integral : setup.objective.value_or(ObjectiveSettings()).running) {
    values_["the order of running integrals"] += integral.name + ',';
  }
  for (const Integral& peak : setup.objective.value_or(ObjectiveSettings()).peak)
    values_["the order of peaks"] += peak.name + ',';
  if (request.command == Command::optimize) {
    for (const Constraint& constraint : setup.optimize.constraints)
      values_["the order of constraints"] += constraint.output.name + ',';
  }
  if (setup.initial_fields.path) file_keys_.emplace_back("initial.file");
  if (setup.observed.path) file_keys_.emplace_back("data.observed");
  for (const SeriesFile& trace : setup.series) file_keys_.push_back(trace.key);
  for (std::size_t i = 0; i < setup.data_files.size(); ++i) {
    values_["the checksum of " + file_keys_[i]] =
        from_first_rank(comm, [&] { return checksum_of_file(setup.data_files[i]); });
  }
}

JobIdentity::JobIdentity(const std::string& text) {
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) {
    const std::size_t end = line.find(separator);
    if (end == std::string::npos) continue;
    values_[line.substr(0, end)] = line.substr(end + separator.size());
  }
  // The releases of revision 1 did not store igr.revision.
  values_.try_emplace(revision_key, "1");
}

std::string JobIdentity::text() const {
  std::string lines;
  for (const auto& [name, value] : values_)
    lines += fmt::format("{}{}{}\n", name, separator, value);
  return lines;
}

void JobIdentity::replace(const std::string& name, const std::string& value) {
  if (values_.contains(name)) values_[name] = value;
}

void JobIdentity::set_outputs(const std::vector<std::string>& names) {
  values_.erase("--of");
  if (!names.empty()) values_["--of"] = fmt::format("{}", fmt::join(names, ","));
}

bool JobIdentity::extends(JobIdentity earlier, const std::string& source) const {
  // Old restart files number the data files. A resumed case lists its files in the same order.
  for (std::size_t i = 0; i < file_keys_.size(); ++i) {
    auto numbered = earlier.values_.extract(fmt::format("the checksum of data file {}", i + 1));
    if (numbered) earlier.values_["the checksum of " + file_keys_[i]] = numbered.mapped();
  }
  const auto number = [](const JobIdentity& identity, const char* name) {
    const auto found = identity.values_.find(name);
    return found == identity.values_.end() ? 0 : std::strtod(found->second.c_str(), nullptr);
  };
  const double end = number(*this, "time.end");
  const double steps = number(*this, "time.steps");
  const double earlier_end = number(earlier, "time.end");
  const double earlier_steps = number(earlier, "time.steps");
  if (end > earlier_end) {
    earlier.replace("time.end", values_.at("time.end"));
    if (steps > 0) earlier.replace("time.steps", values_.at("time.steps"));
  }

  // If the command differs, listing its differing options would only obscure the message.
  const bool same_command = earlier.values_["command"] == values_.at("command");
  std::map<std::string, std::array<std::string, 2>> both;
  for (const auto& [name, value] : earlier.values_) both[name][0] = value;
  for (const auto& [name, value] : values_) both[name][1] = value;
  std::vector<std::string> differences;
  for (const auto& [name, pair] : both) {
    if (pair[0] == pair[1] || (!same_command && name.starts_with("--"))) continue;
    const auto shown = [](const std::string& value) { return value.empty() ? "not set" : value; };
    differences.push_back(fmt::format("{} was {} and is {}", name, shown(pair[0]), shown(pair[1])));
  }
  if (!differences.empty()) {
    fail(ErrorKind::bad_input,
         "cannot resume from {}, which is of a different case: {}. Undo that, or start afresh with "
         "--force in place of --resume",
         source, fmt::join(differences, "; "));
  }
  if (end > earlier_end && steps > 0) {
    const double start = number(*this, "time.start");
    require_equal_steps(start, end, steps, (earlier_end - start) / earlier_steps, source);
  }
  return end > earlier_end;
}

}  // namespace igrad
