#include "io/fields/field_series.hpp"

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmath>
#include <sstream>

#include "base/parallel.hpp"
#include "scratch.hpp"

namespace igrad {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::StartsWith;

const std::filesystem::path sources = IGRAD_SOURCE_DIR "/tests/io";

/// A polynomial of full degree along each axis, and without symmetry. read_fields.py has the same.
double polynomial(const Point& point, int degree, int component, double time) {
  return time + std::pow(0.9 + 0.1 * component + 0.3 * point[0], degree) *
                    std::pow(1.1 - 0.2 * point[1], degree) * std::pow(0.7 + 0.4 * point[2], degree);
}

struct Sample {
  Sample(int dimension, std::array<int, 3> cells, int degree, MPI_Comm comm = MPI_COMM_WORLD)
      : space(std::make_shared<Mesh>(comm, Box{dimension, cells, {1.5, 1, 2}, {-0.5, 0.25, 0}}),
              degree),
        field(space, 1 + dimension) {}

  void write(FieldSeries& series, int step) {
    const double time = step / 3.0;
    for (int cell = 0; cell < std::ssize(space.mesh().cells()); ++cell) {
      std::vector<double> values;
      for (int component = 0; component < field.components(); ++component) {
        for (int node = 0; node < space.nodes_per_cell(); ++node) {
          values.push_back(polynomial(space.position(cell, node), space.degree(), component, time));
        }
      }
      field.write_cell(cell, values);
    }
    const std::array fields = {NamedField{"density", &field, 0, 1, false},
                               NamedField{"velocity", &field, 1, space.dimension(), true}};
    series.write(step, time, fields);
  }

  Space space;
  Field field;
};

/// Runs a program without this job's MPI variables, which would make it try to join the job.
int status_of(std::vector<std::string> words) {
  std::vector<char*> arguments;
  arguments.reserve(words.size() + 1);
  for (std::string& word : words) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  std::vector<char*> variables;
  for (char** variable = environ; *variable != nullptr; ++variable) {
    const std::string_view text = *variable;
    if (!text.starts_with("OMPI_") && !text.starts_with("PMI")) variables.push_back(*variable);
  }
  variables.push_back(nullptr);
  pid_t child = 0;
  int status = -1;
  if (posix_spawnp(&child, arguments[0], nullptr, nullptr, arguments.data(), variables.data()) ==
      0) {
    waitpid(child, &status, 0);
  }
  return status;
}

using Series = Scratch;

TEST_F(Series, ParaViewAndH5pyReadThePolynomialsBack) {
  int count = 0;
  const auto write = [&](Sample sample, std::initializer_list<int> steps) {
    FieldSeries series(MPI_COMM_WORLD, folder, "sample" + std::to_string(count++));
    for (const int step : steps) sample.write(series, step);
  };
  for (const int degree : {1, 2, 4, 7}) {
    write({1, {5, 1, 1}, degree}, {1});
    write({2, {4, 6, 1}, degree}, {1});
    write({3, {2, 3, 2}, degree}, {1});
  }
  write({1, {1, 1, 1}, 3}, {20, 7, 7, 0});  // These three leave ranks empty.
  write({2, {1, 2, 1}, 3}, {0, 1234567});
  write({3, {1, 1, 2}, 3}, {2});
  write({3, {11, 11, 9}, 7}, {1});  // Two pieces, of unequal size.
  if (rank_in(MPI_COMM_WORLD) != 0) return;
  EXPECT_EQ(status_of({"pvpython", "--no-mpi", sources / "read_fields.py", folder,
                       std::to_string(count)}),
            0);
}

TEST_F(Series, FilesDoNotDependOnTheRanks) {
  for (const int dimension : {1, 2}) {
    const std::array cells = {6, dimension == 1 ? 1 : 4, 1};
    FieldSeries shared(MPI_COMM_WORLD, folder / "shared", "flow");
    Sample(dimension, cells, 3).write(shared, 1);
    on_first_rank(MPI_COMM_WORLD, [&] {
      FieldSeries alone(MPI_COMM_SELF, folder / "alone", "flow");
      Sample(dimension, cells, 3, MPI_COMM_SELF).write(alone, 1);
    });
    for (const char* name : {"flow.hdf.series", "flow/flow_000001.hdf", "flow/flow_000001.csv"}) {
      const std::string expected = contents_of(folder / "alone" / name);
      EXPECT_FALSE(expected.empty());
      EXPECT_TRUE(contents_of(folder / "shared" / name) == expected) << name;
    }
  }
}

TEST_F(Series, AProfileHoldsTheNodalValuesToTheLastBit) {
  FieldSeries series(MPI_COMM_WORLD, folder, "flow");
  Sample sample(1, {2, 1, 1}, 4);
  sample.write(series, 1);
  std::istringstream text(contents_of(folder / "flow/flow_000001.csv"));
  std::vector<std::string> lines;
  for (std::string line; std::getline(text, line);) lines.push_back(line);
  ASSERT_EQ(lines.size(), 11U);
  EXPECT_EQ(lines[0], "x,density,velocity,time,version");
  for (int cell = 0; cell < std::ssize(sample.space.mesh().cells()); ++cell) {
    std::array<double, 10> values = {};
    sample.field.read_cell(cell, values);
    for (int node = 0; node < 5; ++node) {
      std::istringstream row(lines[1 + 5 * sample.space.mesh().cells()[cell].index[0] + node]);
      std::vector<double> numbers;
      for (std::string word; std::getline(row, word, ',');) numbers.push_back(std::stod(word));
      EXPECT_THAT(numbers, ElementsAre(sample.space.position(cell, node)[0], values[node],
                                       values[5 + node], 1 / 3.0, testing::Gt(0)));
    }
  }
}

TEST_F(Series, AFailureOnAnyOneRankIsOneErrorAndLosesNothing) {
  FieldSeries series(MPI_COMM_WORLD, folder, "flow");
  Sample sample(2, {6, 6, 1}, 4);
  sample.write(series, 0);
  const std::string first_file = contents_of(folder / "flow/flow_000000.hdf");
  for (int rank = 0; rank < size_of(MPI_COMM_WORLD); ++rank) {
    for (const int step : {0, 1}) {
      const std::string message = message_of(ErrorKind::file, [&] {
        with_file_size_limit(rank, 30000, [&] { sample.write(series, step); });
      });
      EXPECT_THAT(message, StartsWith("cannot write " + folder.string()));
    }
  }
  EXPECT_THAT(listing(), ElementsAre("flow", "flow.hdf.series", "flow/flow_000000.hdf"));
  EXPECT_TRUE(contents_of(folder / "flow/flow_000000.hdf") == first_file);
  sample.write(series, 2);
  EXPECT_THAT(contents_of(folder / "flow.hdf.series"),
              AllOf(HasSubstr("flow_000002"), Not(HasSubstr("flow_000001"))));
}

TEST_F(Series, HDF5sOwnFailureIsOneErrorAndPrintsNothing) {
  FieldSeries series(MPI_COMM_WORLD, folder, "flow");
  const Sample sample(2, {2, 2, 1}, 1);
  const std::vector twins(2, NamedField{"density", &sample.field});
  testing::internal::CaptureStderr();
  const std::string message = message_of(ErrorKind::file, [&] { series.write(0, 0, twins); });
  EXPECT_EQ(testing::internal::GetCapturedStderr(), "");
  EXPECT_THAT(message, HasSubstr("already exists"));
  EXPECT_THAT(listing(), ElementsAre("flow"));
}

TEST_F(Series, NoFieldsMeanNoFiles) {
  FieldSeries(MPI_COMM_WORLD, folder, "flow").write(0, 0, {});
  EXPECT_THAT(listing(), ElementsAre());
}

}  // namespace
}  // namespace igrad
