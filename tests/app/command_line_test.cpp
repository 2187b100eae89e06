#include "app/command_line.hpp"

#include <gmock/gmock.h>

#include "base/build_config.hpp"
#include "base/error.hpp"

namespace igrad {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using Arguments = std::vector<std::string>;

Request request_of(const Arguments& arguments) {
  return parse_command_line(arguments).request.value();
}

TEST(CommandLine, DefaultsFollowTheCaseFile) {
  const Request request = request_of({"run", "some dir/blast.v2.toml"});
  EXPECT_EQ(request.command, Command::run);
  EXPECT_EQ(request.case_file, "some dir/blast.v2.toml");
  EXPECT_EQ(request.folder, "blast.v2.out");
  EXPECT_FALSE(request.force);
  EXPECT_EQ(request.method, Method::discrete);
  EXPECT_EQ(request_of({"run", "../blast.v2"}).folder, "blast.v2.out");
  EXPECT_EQ(request_of({"verify", "a"}).command, Command::verify);
}

TEST(CommandLine, OptionsStandAnywhereAndValuesStayWhole) {
  for (const auto& [name, command] : {std::pair{"check", Command::check},
                                      {"gradient", Command::gradient},
                                      {"tangent", Command::tangent}}) {
    const Request request = request_of({"--force", name, "--set", "mesh.cells=[64,64]", "a.toml",
                                        "--set=b=if(x <= 1, -2, 3); ", "--wrt", "B, A", "--wrt=C,A",
                                        "-o", "[my, results]", "--method", "continuous"});
    EXPECT_EQ(request.command, command);
    EXPECT_EQ(request.case_file, "a.toml");
    EXPECT_EQ(request.folder, "[my, results]");
    EXPECT_TRUE(request.force);
    EXPECT_THAT(request.overrides, ElementsAre("mesh.cells=[64,64]", "b=if(x <= 1, -2, 3); "));
    EXPECT_THAT(request.wrt, ElementsAre("B", "A", "C"));
    EXPECT_EQ(request.method, Method::continuous);
  }
}

TEST(CommandLine, LimitsAreReadAsSlurmPrintsThem) {
  const Request request = request_of({"gradient", "a", "--resume", "--stop-after", "012"});
  EXPECT_TRUE(request.resume);
  EXPECT_EQ(request.stop_after, 12);
  EXPECT_FALSE(request.wall_limit_seconds);
  for (const auto& [text, seconds] :
       {std::pair{"0:00:08", 8}, {"48:09:01", 173341}, {"59:30", 3570}, {"2-01:00:00", 176400}}) {
    EXPECT_EQ(request_of({"run", "a", "--wall-limit", text}).wall_limit_seconds, seconds);
  }
}

TEST(CommandLine, AllAfterTwoDashesIsForPetsc) {
  const Invocation invocation =
      parse_command_line({"run", "a.toml", "--", "-sigma_pc_type", "jacobi", "--force", "-h"});
  EXPECT_THAT(invocation.petsc_options, ElementsAre("-sigma_pc_type", "jacobi", "--force", "-h"));
  EXPECT_FALSE(invocation.request.value().force);
}

TEST(CommandLine, HelpAndVersionReplaceTheRequest) {
  for (const Arguments& arguments : {Arguments{"--help"}, Arguments{"gradient", "-h"}}) {
    const Invocation invocation = parse_command_line(arguments);
    EXPECT_FALSE(invocation.request);
    EXPECT_THAT(invocation.text, AllOf(HasSubstr("verify"), HasSubstr("--set KEY=VALUE")));
  }
  EXPECT_EQ(parse_command_line({"--version"}).text, fmt::format("igrad {}\n", version));
}

TEST(CommandLine, EveryMistakeIsNamed) {
  const std::vector<std::pair<Arguments, std::string>> mistakes = {
      {{}, "Usage:"},
      {{"--force"}, "expected a command"},
      {{"a.toml"}, "in place of \"a.toml\""},
      {{"run"}, "needs a case file"},
      {{"run", "a", "--set", "mesh.cells=[4,", "4]"}, "unexpected argument \"4]\""},
      {{"run", "a", "--froce"}, "unknown option --froce"},
      {{"run", "a", "-options_left"}, "PETSc's options go after"},
      {{"run", "a", "-o"}, "-o needs a value"},
      {{"run", "a", "-o", ""}, "-o needs a value"},
      {{"run", "a", "-o", "--force"}, "-o needs a value"},
      {{"run", "--set=", "a"}, "--set needs a value"},
      {{"run", "a", "-o", "b", "-o", "c"}, "-o is given more than once"},
      {{"run", "a", "--set", "mesh.degree"}, "not KEY=VALUE"},
      {{"run", "a", "--wrt", "A"}, "not for run"},
      {{"verify", "a", "--method", "discrete"}, "not for verify"},
      {{"gradient", "a", "--wrt", "A,"}, "lacks a name"},
      {{"gradient", "a", "--method", "exact"}, "discrete or continuous"},
      {{"optimize", "a", "--wrt", "A"}, "varies those in optimize.bounds"},
      {{"run", "a", "--resume", "--force"}, "Give one of the two"},
      {{"verify", "a", "--resume"}, "--resume is for run, gradient, tangent and optimize"},
      {{"verify", "a", "--stop-after=3"}, "--stop-after is for run"},
      {{"run", "a", "--stop-after=0"}, "positive whole number"},
      {{"run", "a", "--stop-after=-2"}, "positive whole number"},
      {{"run", "a", "--stop-after", "1e3"}, "positive whole number"},
      {{"run", "a", "--stop-after", "99999999999999999999"}, "positive whole number"},
      {{"run", "a", "--stop-after=1", "--stop-after=2"}, "--stop-after is given more than once"},
      {{"run", "a", "--wall-limit", "90"}, "H:MM:SS"},
      {{"run", "a", "--wall-limit", "0:00:00"}, "H:MM:SS"},
      {{"run", "a", "--wall-limit", "1:60:00"}, "H:MM:SS"},
      {{"run", "a", "--wall-limit", "1::00"}, "H:MM:SS"},
      {{"run", "a", "--wall-limit", "1:00:00:00"}, "H:MM:SS"},
      {{"run", "a", "--wall-limit", "1-12:00"}, "H:MM:SS"},
  };
  for (const auto& [arguments, expected] : mistakes) {
    try {
      parse_command_line(arguments);
      ADD_FAILURE() << "accepted " << testing::PrintToString(arguments);
    } catch (const Error& error) {
      EXPECT_EQ(error.kind(), ErrorKind::bad_input);
      EXPECT_THAT(error.what(), HasSubstr(expected));
    }
  }
}

}  // namespace
}  // namespace igrad
