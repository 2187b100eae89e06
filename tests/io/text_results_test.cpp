#include <bit>
#include <cmath>
#include <nlohmann/json.hpp>
#include <random>

#include "base/build_config.hpp"
#include "base/parallel.hpp"
#include "io/reports/history.hpp"
#include "io/reports/summary.hpp"
#include "io/text_file.hpp"
#include "scratch.hpp"

namespace igrad {
namespace {

using nlohmann::ordered_json;
using testing::ElementsAre;
using testing::HasSubstr;

class TextResults : public Scratch {
 protected:
  ordered_json written(const Summary& summary) {
    write_summary(MPI_COMM_WORLD, folder, summary);
    ordered_json json = ordered_json::parse(contents_of(folder / "summary.json"));
    EXPECT_EQ(json["version"], version);
    json.erase("version");
    return json;
  }
};

std::vector<double> random_doubles() {
  std::mt19937_64 random(7);
  std::vector<double> values;
  while (values.size() < 200) {
    const auto value = std::bit_cast<double>(random());
    if (std::isnormal(value)) values.push_back(value);
  }
  return values;
}

TEST_F(TextResults, ASummaryHasEveryKeyInOrder) {
  Summary summary;
  summary.command = "gradient";
  summary.method = "discrete";
  summary.objective = 0.5;
  summary.integrals = {{"heat", 0.25}};
  summary.gradient = {{"z", 1.5}, {"a\"b", 0}};
  summary.time = 0.1;
  summary.steps = 3;
  summary.cells = 4;
  summary.nodes = 5'000'000'000;
  summary.ranks = 2;
  summary.initial_totals = {1, {2}, 3};
  summary.final_totals = {4, {5, 6}, 7};
  summary.elliptic = {9, 40, 8, 30};
  summary.checkpoint = {2, 6, 1};
  summary.optimum = {{"z", 2}};
  summary.performance = {1.5, 28, 90, {{"output", 1, 2, 3}}};
  EXPECT_EQ(written(summary), ordered_json::parse(R"({
    "status": "completed", "command": "gradient", "method": "discrete", "objective": 0.5,
    "integrals": {"heat": 0.25}, "gradient": {"z": 1.5, "a\"b": 0},
    "time": 0.1, "steps": 3, "cells": 4, "nodes": 5000000000, "ranks": 2,
    "totals": {"initial": {"mass": 1, "momentum": [2], "energy": 3},
               "final": {"mass": 4, "momentum": [5, 6], "energy": 7}},
    "elliptic": {"solves": 9, "iterations": 40, "adjoint_solves": 8, "adjoint_iterations": 30},
    "checkpoint": {"slots": 2, "forward_steps": 6, "tape_steps": 1}, "optimum": {"z": 2},
    "performance": {"wall_seconds": 1.5, "ns_per_node_stage": 28, "peak_memory_mb": 90,
                    "phases": {"output": {"minimum": 1, "mean": 2, "maximum": 3}}}})"));
}

TEST_F(TextResults, AFailedRunsSummaryIsValidWhateverItHolds) {
  Summary summary;
  summary.status = Summary::Status::failed;
  summary.error = "caf\xe9 \"x\"\n";
  summary.objective = NAN;
  EXPECT_EQ(written(summary), ordered_json::parse(R"(
    {"status": "failed", "error": "caf\ufffd \"x\"\n", "objective": null})"));
}

TEST_F(TextResults, FloatsRoundTrip) {
  Summary summary;
  summary.initial_totals = {0, random_doubles(), 0};
  EXPECT_EQ(written(summary)["totals"]["initial"]["momentum"], random_doubles());

  History history(MPI_COMM_WORLD, folder / "history.csv", {"value"});
  for (const double value : random_doubles()) history.append(5, std::array{value});
  history.close();
  std::istringstream text(contents_of(folder / "history.csv"));
  std::vector<double> values;
  for (std::string line; std::getline(text, line);) {
    if (line.starts_with("5,")) values.push_back(std::stod(line.substr(2)));
  }
  EXPECT_EQ(values, random_doubles());
}

TEST_F(TextResults, AHistoryIsReadableWhileItGrowsAndWholeWithoutClose) {
  int major = 0;
  int minor = 0;
  int patch = 0;
  ASSERT_EQ(std::sscanf(version, "%d.%d.%d", &major, &minor, &patch), 3);
  const std::string end = fmt::format(",{}\n", 10000 * major + 100 * minor + patch);
  const std::string start = "step,time,\"a,\"\"b\"\"\",version\n0,0,0.1" + end;
  {
    History history(MPI_COMM_WORLD, folder / "history.csv", {"time", "a,\"b\""});
    history.append(0, std::array{0.0, 0.1});
    EXPECT_EQ(contents_of(folder / "history.csv"), start);
    history.append(1, std::array{0.5, -2.0});
  }
  EXPECT_EQ(contents_of(folder / "history.csv"), start + "1,0.5,-2" + end);
}

TEST_F(TextResults, AHistoryThatCannotGrowStopsEveryRankAndKeepsWholeRows) {
  for (const bool closes : {false, true}) {
    History history(MPI_COMM_WORLD, folder / "history.csv", {"time"});
    const auto write = [&] {
      for (int step = 0; step < (closes ? 1 : History::rows_between_checks); ++step) {
        history.append(step, std::array{0.125});
      }
      if (closes) history.close();
    };
    EXPECT_THAT(message_of(ErrorKind::file, [&] { with_file_size_limit(0, 22, write); }),
                HasSubstr("history.csv"));
    EXPECT_EQ(contents_of(folder / "history.csv"), "step,time,version\n");
  }
  EXPECT_THAT(message_of(ErrorKind::file, [&] { History(MPI_COMM_WORLD, folder / "a/b", {}); }),
              HasSubstr("a/b"));
}

TEST_F(TextResults, AFailedReplacementKeepsTheOldText) {
  const auto path = folder / "case.toml";
  write_text_file(MPI_COMM_WORLD, path, "old");
  message_of(ErrorKind::file, [&] {
    with_file_size_limit(0, 4, [&] { write_text_file(MPI_COMM_WORLD, path, "too long"); });
  });
  message_of(ErrorKind::file, [&] {
    with_file_size_limit(size_of(MPI_COMM_WORLD) - 1, 4,
                         [&] { write_joined_text_file(MPI_COMM_WORLD, path, "too long"); });
  });
  EXPECT_EQ(contents_of(path), "old");
  EXPECT_THAT(listing(), ElementsAre("case.toml"));
}

}  // namespace
}  // namespace igrad
