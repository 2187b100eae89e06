#include <cmath>

#include "cases.hpp"

namespace igrad::test {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::StartsWith;

const std::filesystem::path references = IGRAD_SOURCE_DIR "/tests/reference";

TEST(Load, ReferenceCasesLoadAndTheirTextLoadsAgain) {
  int count = 0;
  for (const auto& file : std::filesystem::directory_iterator(references)) {
    if (file.path().extension() != ".toml") continue;
    const Case first = load({}, read_case_file(file.path()));
    const Case second = load({}, first.text);
    EXPECT_THAT(first.warnings, ElementsAre());
    EXPECT_EQ(second.text, first.text);
    EXPECT_EQ(second.parameter_names, first.parameter_names);
    EXPECT_EQ(second.parameter_values, first.parameter_values);
    ++count;
  }
  EXPECT_GE(count, 8);
}

TEST(Load, ReadsTheForcedCase) {
  const Case setup = load({}, read_case_file(references / "forced_2d.toml"));
  EXPECT_THAT(setup.parameter_names, ElementsAre("push", "heat", "stiffness"));
  EXPECT_THAT(setup.box.cells, ElementsAre(14, 9, 1));
  EXPECT_THAT(setup.box.size, ElementsAre(2, 1, 1));
  EXPECT_THAT(setup.box.origin, ElementsAre(-1, 0, 0));
  EXPECT_EQ(setup.gases[0].gamma.constant(), 1.9);
  EXPECT_EQ(setup.gases[0].p_inf.value(setup.parameter_values), 0.4);
  EXPECT_EQ(setup.time.steps, 70);
  ASSERT_EQ(setup.forcing.size(), 4);
  EXPECT_TRUE(setup.forcing[1].uses(Variable::y) && setup.forcing[3].uses_parameter(1));
  // Terminal integrals come first, although the file gives them last.
  EXPECT_DOUBLE_EQ(setup.objective->value.value(std::array{2.0, 0.0, 0.0, 10.0, 100.0}), 105.004);
}

TEST(Load, FillsInDefaults) {
  const Case setup = load();
  EXPECT_EQ(setup.alpha.constant(), 3.0 / 64);
  std::string without_alpha = small_case;
  without_alpha.insert(without_alpha.find("alpha"), "#");
  EXPECT_EQ(load({}, without_alpha).alpha.constant(), 1.0 / 64);
  EXPECT_THAT(load({}, without_alpha).text, HasSubstr("alpha = \"h^2\""));
  EXPECT_EQ(setup.derivatives, Derivatives::lifted);
  ASSERT_EQ(setup.initial.size(), 4);
  EXPECT_EQ(setup.initial[2].constant(), 0);
  EXPECT_TRUE(setup.forcing.empty() && !setup.objective);
  EXPECT_EQ(setup.output.fields.size(), 6);
  EXPECT_EQ(load({"forcing.energy=t"}).forcing.size(), 4);
  const Case summed = load({"objective.terminal.a=p", "objective.running.b=rho"});
  EXPECT_EQ(summed.objective->value.value(std::array{0.0, 0.0, 3.0, 4.0}), 7);
}

TEST(Load, OverridesReplaceAddAndSurviveInTheText) {
  const Case direct =
      load({"parameters.B=0.30000000000000004", "parameters.C = 1e22", "time.cfl=0.25",
            "igr={derivatives='cell'}", "igr.alpha=f(3)*h^2", "time.scheme=ssprk43",
            "definitions.\"f(a)\"=a", "definitions.'f( b )'=2*b\n\t+ (b == 3)",
            "mesh.cells=[64.0, '4*4']", "output.fields=[]", "output.every=5", "output.interval=A/2",
            "checkpoint.memory=512MiB", "checkpoint.slots=3", "elliptic.tolerance=1e-12",
            "gas.gamma=5/3"});
  for (const Case& setup : {direct, load({}, direct.text)}) {
    EXPECT_THAT(setup.parameter_names, ElementsAre("B", "A", "C"));
    EXPECT_THAT(setup.parameter_values, ElementsAre(0.1 + 0.2, 0.5, 1e22));
    EXPECT_FALSE(setup.time.steps);
    EXPECT_EQ(setup.time.cfl, 0.25);
    EXPECT_EQ(setup.time.scheme, "ssprk43");
    EXPECT_EQ(setup.derivatives, Derivatives::cell);
    EXPECT_EQ(setup.alpha.constant(), 7.0 / 4096);
    EXPECT_EQ(setup.gases[0].gamma.constant(), 5.0 / 3);
    EXPECT_EQ(setup.elliptic_tolerance, 1e-12);
    EXPECT_THAT(setup.box.cells, ElementsAre(64, 16, 1));
    EXPECT_TRUE(setup.output.fields.empty());
    EXPECT_EQ(setup.output.every, 5);
    EXPECT_EQ(setup.output.interval, 0.25);
    EXPECT_EQ(setup.checkpoint.memory_bytes, 0x1p29);
    EXPECT_EQ(setup.checkpoint.slots, 3);
    EXPECT_THAT(setup.warnings, ElementsAre(HasSubstr("parameters.C: this parameter is not used")));
  }
  EXPECT_EQ(load({"time.steps=7"}, direct.text).time.steps, 7);
}

TEST(Load, PathsStartAtTheCaseFileOrTheCurrentDirectory) {
  const Case first = load_case(small_case + "[catalyst]\nscripts = ['a.py', '../b.py', '/c.py']",
                               "/no/such/c.toml",
                               {"checkpoint.directory=./fast", "checkpoint.disk=2 GB",
                                "restart.every=7", "catalyst.every=3"});
  for (const Case& setup : {first, load_case(first.text, "results/case.toml", {})}) {
    EXPECT_THAT(setup.catalyst.scripts, ElementsAre("/no/such/a.py", "/no/b.py", "/c.py"));
    EXPECT_EQ(setup.checkpoint.directory, std::filesystem::current_path() / "fast");
    EXPECT_EQ(setup.checkpoint.disk_bytes, 2e9);
    EXPECT_EQ(setup.restart.every, 7);
    EXPECT_EQ(setup.catalyst.every, 3);
    EXPECT_EQ(setup.text, first.text);
  }
  EXPECT_THAT(refusal({"checkpoint.directory=''"}), HasSubstr("expected the path"));
  EXPECT_THAT(refusal({"catalyst.scripts=[a.py, b.py]"}), HasSubstr("quote each"));
}

TEST(Load, TakesShortForms) {
  const Case setup = load({"mesh.cells=16", "mesh.size=2", "initial.velocity=3", "parameters.A=pi",
                           "output.fields=sigma", "time.steps=0.3/0.1"});
  EXPECT_EQ(setup.box.dimension, 1);
  EXPECT_EQ(setup.box.size[0], 2);
  EXPECT_EQ(setup.initial[1].constant(), 3);
  EXPECT_EQ(setup.parameter_values[1], M_PI);
  EXPECT_EQ(setup.time.steps, 3);
  EXPECT_THAT(setup.output.fields, ElementsAre("sigma"));
  for (const std::string size : {"4 GB", "\"4gb\"", "4e9", "4_000_000_000", "0.004 TB"}) {
    EXPECT_EQ(load({"checkpoint.memory=" + size}).checkpoint.memory_bytes, 4e9) << size;
  }
}

TEST(Load, NamesTheOverrideAndTheCause) {
  // clang-format off
  const std::vector<std::pair<std::string, std::string>> mistakes = {
      {"mesh.cell=4", "did you mean 'cells'?"}, {"Mesh.Cells=4", "did you mean 'mesh.cells'?"},
      {"gas.alpha=1", "'igr.alpha'"}, {"A=1", "'parameters.A'"}, {"time.dt=1", "has end, steps"},
      {"mesh=3", "is a table"}, {"objective.kinetic=u", "[objective.terminal]"},
      {"mesh.degree.low=1", "unknown key"}, {"refine.levels=9", "from 0 to 8"},
      {"optimize.bounds.A=[1, 0]", "must be less"}, {"initial.smoothing=-h", "at least 0"},
      {"initial.smoothing=2", "not a number of cells"}, {"initial.smoothing=x", "constant in space"},
      {"initial.file=3", "expected the path"}, {"objective.terminal.k=observed_p", "under [data]"},
      {"forcing.mass=observed_rho", "only integrands"},
      {"mesh.cells=[]", "1, 2 or 3"}, {"mesh.cells=[2, 2, 2, 2]", "1, 2 or 3"},
      {"mesh.cells=[0]", "whole number"}, {"mesh.cells=2.5", "whole number"},
      {"mesh.cells=1e10", "whole number"}, {"mesh.cells=[1e8, 1e8, 1e8]", "exceed the limit"},
      {"mesh.cells=[[2, 2]]", "found a list"}, {"mesh.degree=8", "from 1 to 7"},
      {"mesh.size=1", "a list of 2"}, {"mesh.size=[1,5, 2,5]", "not a comma"},
      {"mesh.size=[1, -1]", "greater than"}, {"mesh.size=[1, 'h']", "follows from the mesh"},
      {"mesh.origin=[1e17, 0]", "double precision"}, {"gas.gamma=1", "greater than 1"},
      {"gas.gamma=A", "but is 0.5"}, {"gas.gamma=1,4", "decimals with a point"},
      {"gas.gamma=1.4 + x", "constant in space and time"}, {"gas.p_inf=-1", "at least 0"},
      {"igr.alpha=-h", "at least 0"}, {"igr.alpha=nan", "finite"}, {"igr.alpha=log(-A)", "finite"},
      {"igr.derivatives=Cell", "did you mean 'cell'?"}, {"time.scheme=3", "expected one of"},
      {"elliptic.tolerance=1", "less than 1"}, {"time.end=0", "greater than 0"},
      {"time.end=inf", "finite"}, {"initial.density=-A", "greater than 0"},
      {"initial.pressure=0", "greater than 0,"}, {"initial.pressure=1 + t", "position only"},
      {"initial.pressure=rho", "position only"}, {"initial.pressure=1 + z", "two-dimensional"},
      {"initial.velocity=[sin(x), 0]", "quote each"}, {"initial.velocity=['1/0', 0]", "finite"},
      {"initial.density=2*rho", "position only"}, {"objective.terminal.k=w", "two-dimensional"},
      {"objective.terminal.k=k", "only objective.value"}, {"objective.value=x", "an integrand"},
      {"objective.running.A=p", "name of a parameter"}, {"parameters.E=1", "built-in"},
      {"parameters.A=B", "[definitions]"}, {"parameters.A=[1, 2]", "found a list"},
      {"checkpoint.memory=4 G", "expected a size"}, {"checkpoint.memory=1,5 GB", "expected a size"},
      {"checkpoint.memory=-1", "expected a size"}, {"checkpoint.slots=0", "whole number"},
      {"output.fields=['presure']", "did you mean 'pressure'?"}};
  // clang-format on
  for (const auto& [assignment, cause] : mistakes) {
    const std::string key = assignment.substr(0, assignment.find('='));
    EXPECT_THAT(refusal({assignment}), AllOf(StartsWith("--set " + key + ": "), HasSubstr(cause)));
  }
  for (const char* assignment : {"time.end", "time.end=", "=1", "definitions.f(a)=a", "#a=1"}) {
    EXPECT_THAT(refusal({assignment}), HasSubstr("expected KEY=VALUE")) << assignment;
  }
  // A second line cannot slip in another key.
  EXPECT_THAT(refusal({"time.end=1\ngas.gamma=2"}), StartsWith("--set time.end: "));
}

TEST(Load, NamesTheLineAndTheCause) {
  const std::vector<std::pair<std::string, std::string>> mistakes = {
      {"velocity = [0,\n'sin(q)']", "c.toml:16: initial.velocity: unknown name 'q'"},
      {"Velocity = [0, 0]", "c.toml:15: initial.Velocity: unknown key; did you mean 'velocity'?"},
      {"[forcng]", "c.toml:15: forcng: unknown key; did you mean 'forcing'?"},
      {"[gas]\ngamma = true", "c.toml:16: gas.gamma: expected a number"},
      {"[definitions]\nk = 'k'", "c.toml:16: definitions.k: definitions form a cycle"},
      {"[definitions]\nk = 'z'\n[forcing]\nmass = 'k'",
       "c.toml:16: definitions.k: 'z' cannot be used by c.toml:18: forcing.mass, because"}};
  for (const auto& [lines, start] : mistakes)
    EXPECT_THAT(refusal({}, small_case + lines), StartsWith(start));
  EXPECT_THAT(refusal({}, ""), StartsWith("c.toml: mesh.cells is missing"));
  std::string both = small_case;
  both.insert(both.find("steps"), "cfl = 0.3\n");
  EXPECT_THAT(refusal({}, both), StartsWith("c.toml:11: time.cfl: time.steps already"));
}

TEST(Load, ReportsFilesThatCannotBeRead) {
  EXPECT_THAT(refusal_of([] { read_case_file(references / "no such.toml"); }, ErrorKind::file),
              HasSubstr("no such.toml"));
  EXPECT_THAT(refusal_of([] { read_case_file(references); }, ErrorKind::file), HasSubstr("folder"));
  EXPECT_THAT(refusal_of([] { read_case_file("/dev/zero"); }), HasSubstr("at most 4 MiB"));
}

}  // namespace
}  // namespace igrad::test
