// Makes each file operation of a job fail in turn, on one rank. The jobs run in this process, since
// thousands of launches would take hours; test_exit_status.py launches a few.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cerrno>
#include <cstdlib>
#include <fstream>
#include <map>
#include <nlohmann/json.hpp>
#include <sstream>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "io/shared_file.hpp"
#include "study/command/execute.hpp"
#include "support/failing_files.hpp"

namespace igrad::test {

void before_mpi() { start_hdf5_for_good(); }

namespace {

namespace fs = std::filesystem;
using Contents = std::map<std::string, std::string>;

Contents contents_below(const fs::path& folder) {
  Contents contents;
  for (const fs::path& path : fs::recursive_directory_iterator(folder)) {
    if (fs::is_directory(path)) continue;
    std::ostringstream bytes;
    bytes << std::ifstream(path).rdbuf();
    contents[path.lexically_relative(folder)] = bytes.str();
  }
  return contents;
}

/// The files of a completed job, less what tells of its time and its interruptions.
Contents results_in(const fs::path& folder) {
  Contents results = contents_below(folder);
  // A scratch file, or one of MPI-IO's locks, stays if it is its removal that fails.
  std::erase_if(results, [](const auto& file) {
    return file.first.find(".lock") != std::string::npos || file.first.ends_with(".h5") ||
           file.first.starts_with("igrad_scratch");
  });
  auto summary = nlohmann::json::parse(results["summary.json"]);
  summary.erase("performance");
  summary.erase("checkpoint");
  results["summary.json"] = summary.dump();
  return results;
}

std::string differences(Contents found, Contents expected) {
  std::string names;
  for (const Contents& files : {found, expected}) {
    for (const auto& [name, bytes] : files) {
      if (found.contains(name) != expected.contains(name) || found[name] != expected[name])
        names += name + ' ';
    }
  }
  return names;
}

struct Scenario {
  const char* name;
  Command command;
  std::optional<std::int64_t> earlier_steps;  ///< Of a job that was stopped in the folder.
  bool reads_data = false;
};

void PrintTo(const Scenario& scenario, std::ostream* out) { *out << scenario.name; }

class FileFaults : public testing::TestWithParam<Scenario> {
 protected:
  FileFaults() {
    place_ = from_first_rank(comm_, [] {
      std::string name =
          fs::canonical(fs::is_directory("/dev/shm") ? "/dev/shm" : fs::temp_directory_path()) /
          "igrad_XXXXXX";
      EXPECT_NE(mkdtemp(name.data()), nullptr);
      fs::copy(IGRAD_SOURCE_DIR "/tests/faults/case.toml", name);
      return name;
    });
    folder_ = place_ / "out";
    request_.case_file = place_ / "case.toml";
    request_.resume = true;
    if (GetParam().reads_data) {
      request_.folder = place_ / "data";
      EXPECT_EQ(status_of(request_), 0);
      request_.overrides = {"data.observed=" + request_.folder.string(),
                            "objective.terminal.misfit=(1.1*p - observed_p)^2"};
    }
    request_.command = GetParam().command;
    request_.folder = folder_;

    EXPECT_EQ(status_of(request_), 0);
    on_first_rank(comm_, [&] {
      expected_ = results_in(folder_);
      fs::remove_all(folder_);
      fs::create_directory(folder_);
    });
    Request earlier = request_;
    earlier.stop_after = GetParam().earlier_steps;
    if (earlier.stop_after) {
      EXPECT_EQ(status_of(earlier), 0);
    }
    on_first_rank(comm_, [&] {
      start_ = contents_below(folder_);
      fs::rename(folder_, place_ / "start");
    });
  }

  ~FileFaults() override {
    on_first_rank(comm_, [&] { fs::remove_all(place_); });
  }

  int status_of(const Request& request) {
    Reporter silent;
    try {
      return execute(comm_, request, silent);
    } catch (const Error& error) {
      message_ = error.what();
      return static_cast<int>(error.kind());
    }
  }

  /// Runs the job in the starting folder, and gives the rank's operations.
  std::vector<std::string> run_with(int rank, long operation, int cause) {
    on_first_rank(comm_, [&] {
      fs::remove_all(folder_);
      fs::copy(place_ / "start", folder_, fs::copy_options::recursive);
    });
    arm({place_, rank_in(comm_) == rank ? operation : -1, cause});
    status_ = status_of(request_);
    std::string lines;
    for (const std::string& line : disarm()) lines += line + '\n';
    broadcast(comm_, lines, rank);
    std::vector<std::string> operations;
    std::istringstream stream(lines);
    for (std::string line; std::getline(stream, line);) operations.push_back(line);
    return operations;
  }

  /// What went wrong after the fault, if anything.
  std::string complaint(bool had_begun_to_write) {
    if (status_ != 0 && status_ != 4) return fmt::format("status {}: {}", status_, message_);
    if (status_ == 4 && !had_begun_to_write) {
      const std::string changed = from_first_rank(comm_, [&] {
        Contents now = contents_below(folder_);
        if (start_.empty()) now.erase(".igrad.lock");
        return differences(now, start_);
      });
      if (!changed.empty()) return "the failed job changed " + changed;
    }
    if (status_ == 4 && status_of(request_) != 0) return "it does not resume: " + message_;
    const std::string wrong =
        from_first_rank(comm_, [&] { return differences(results_in(folder_), expected_); });
    return wrong.empty() ? "" : fmt::format("after status {} these differ: {}", status_, wrong);
  }

  MPI_Comm comm_ = MPI_COMM_WORLD;
  fs::path place_;
  fs::path folder_;
  Request request_;
  Contents start_;
  Contents expected_;
  int status_ = 0;
  std::string message_;
};

std::vector<int> causes_for(const std::string& operation) {
  std::vector<int> causes = {EIO, ENOSPC, EACCES};
  if (operation.starts_with("read ") || operation.starts_with("write "))
    causes.push_back(short_transfer);
  return causes;
}

/// Rank 0's first operation that changes a result.
bool changes_results(const std::string& operation) {
  return operation.starts_with("remove ") || operation.find(".tmp") != std::string::npos;
}

TEST_P(FileFaults, EachEndsRightOrResumesRight) {
  // Otherwise it takes every second operation, and the causes in turn, to keep CI short.
  const bool tries_all = std::getenv("IGRAD_ALL_FAULTS") != nullptr;
  for (int rank = 0; rank < size_of(comm_); ++rank) {
    const std::vector<std::string> operations = run_with(rank, -1, 0);
    ASSERT_EQ(complaint(true), "");
    if (GetParam().name == std::string("gradient")) {
      EXPECT_THAT(operations, testing::Contains(testing::HasSubstr("read /out/igrad_scratch")));
    }
    const long first_change =
        rank > 0 ? 0
                 : std::find_if(operations.begin(), operations.end(), changes_results) -
                       operations.begin();
    int trials = 0;
    int refusals = 0;
    for (long number = 0; number < std::ssize(operations); number += tries_all ? 1 : 2) {
      std::vector<int> causes = causes_for(operations[number]);
      if (!tries_all) causes = {causes[number / 2 % causes.size()]};
      for (const int cause : causes) {
        const bool was_reached = std::ssize(run_with(rank, number, cause)) > number;
        ++trials;
        refusals += status_ == 4 ? 1 : 0;
        const std::string found = was_reached ? complaint(number >= first_change) : "not reached";
        if (rank_in(comm_) > 0) continue;
        EXPECT_EQ(found, "") << "rank " << rank << ", cause " << cause << ", operation " << number
                             << ": " << operations[number];
      }
    }
    EXPECT_GT(refusals, trials / 5);
    if (rank_in(comm_) == 0) {
      fmt::print("{}, rank {}: {} operations, {} trials, {} with status 4\n", GetParam().name, rank,
                 operations.size(), trials, refusals);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Jobs, FileFaults,
                         testing::Values(Scenario{"run", Command::run, std::nullopt, true},
                                         Scenario{"resumed_run", Command::run, 2},
                                         Scenario{"gradient", Command::gradient, std::nullopt},
                                         Scenario{"resumed_gradient", Command::gradient, 7},
                                         Scenario{"optimize", Command::optimize, std::nullopt},
                                         Scenario{"resumed_optimize", Command::optimize, 12}),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace igrad::test
