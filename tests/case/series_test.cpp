#include <fmt/format.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "case/series/series_file.hpp"
#include "igrad/error.hpp"

namespace igrad {
namespace {

using namespace std::string_literals;

struct SavedTable {
  std::string text;
  ColumnChoice time = {};
  ColumnChoice column = {};
  std::optional<double> increment = {};
  std::optional<char> delimiter = {};

  [[nodiscard]] SeriesFile parsed() const {
    return parse_series(
        {"key", "a.csv", time, column, increment, increment ? -1.0 : 0.0, delimiter}, text);
  }
};

std::string in_utf16(const std::string& ascii) {
  std::string bytes = "\xFF\xFE";
  for (const char letter : ascii) bytes += {letter, '\0'};
  return bytes;
}

/// The start of a LabVIEW measurement file, up to the names of its columns.
const std::string labview =
    "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\n***End_of_Header***\t\n\t\n"
    "Channels\t2\t\t\nX_Dimension\tTime\nSamples\t3\t3\t3\nX0\t0.0E+0\t0.0E+0\t0.0E+0\nDelta_X\t0."
    "5\t0.5\t0.5\n"
    "***End_of_Header***\t\t\t\n";
const std::string labview_two_times =
    labview +
    "X_Value\tback\tX_Value\tfront\tComment\n0\t7\t0\t1000\n1\t8\t0.5\t1250.5\n3\t9\t2\t-3\n";
const std::string labview_no_times =
    labview + "X_Value\tback\tfront\tComment\n\t7\t4\n\t8\t1.5\n\t9\t-3\n";
const std::string rigol = "X,CH1,Start,Increment,\nSequence,Volt,-1,0.5,\n0,4,\n1,1.5,\n2,-3,\n";

TEST(SeriesFile, ReadsTablesAsProgramsSaveThem) {
  const std::vector<SavedTable> tables = {
      {"0,1000\n0.5,1250.5\n2,-3"},
      {"\xEF\xBB\xBFtime,p\r\n0,1e3\r\n0.5,+1250.5\r\n2,-3\r\n\r\n"},
      {"sep=;\nVersuch 7;;\n\nZeit;Druck\ns;Pa\n0;1000\n;\n0,5;1250,5\n2;-3\nSumme;2247,5\n"},
      {"0;1.000\n0,5;1.250,5\n2;\u22123\n"},
      {"0\t1 000\n0,5\t1\u00A0250,5\n2\t-3\t\n"},
      {"\"t\",\"p\"\n0,\"1,000\"\n0.5,\"1,250.5\"\n2,-3\n"},
      {"\"0,0\",\"1000,0\"\n\"0,5\",\"1250,5\"\n\"2,0\",\"-3,0\"\n"},
      {"0,0 1000,0\n0,5 1250,5\n2,0 -3,0\n"},
      {"# t p\n  0.0D0   1.0D+03\n  0.5D0\t1250.5\n# pause\n  2.0D0  -3\n", "t", "p"},
      {"Time (s)  Other (V)  Pressure (Pa)\n0 7 1000\n0.5 7 1250.5\n2 7 -3\n", {}, "pressure"},
      {",time,p\n0,0,1000\n1,0.5,1250.5\n2,2,-3\n"},
      {"p,Time [s],note\n1000,0,start\n1250.5,0.5\np,Time [s],note\n-3,2,\"a, b\"\n"},
      {"Gain,1,1\n\"Time\n(s)\",a,b\n0,7,1000\n0.5,7,1250.5\n2,7,-3\n3,7,\n", 1, 3},
      {"t;a;\xB5 in \xB0\n0;7;1000\n0.5;7;1250.5\n2;7;-3\n", {}, "\u00B5 in \u00B0"},
      {labview_two_times, 3, "front"},
      {labview + "X_Value\tp\n0\t1000\n0.5\t1250.5\n\t\nSamples\t1\nX0\t2\nX_Value\tp\n2\t-3\n"},
      {"Horizontal Units,s\n\nTIME,CH1\n0,1000\n0.5,1250.5\n2,-3\n"},
      {"Sample,Zeit,p\n1,0,1000\n2,0.5,1250.5\n3,2,-3\n", {}, "p"},
      {"Time,a,Time,p\n0,1,0,1000\n0.5,1,0.5,1250.5\n2,1,2,-3\n", {}, "p"},
      {"Record Length,3,,0,1000\nSample Interval,0.5,,0.5,1250.5\n,,,2,-3\n,,,,\n", 4, 5},
      {"x,p,time,version\n0,1000,7,1\n0.5,1250,7,1\n0.5,1251,7,1\n2,-3,7,1\n", {}, "p"},
      {in_utf16("t\tp\r0\t1000\r0.5\t1250.5\r2\t-3\r")}};
  for (const SavedTable& table : tables) {
    SCOPED_TRACE(table.text);
    const SeriesFile file = table.parsed();
    EXPECT_THAT(file.warnings, testing::IsEmpty());
    EXPECT_EQ(file.series->last_time(), 2);
    EXPECT_EQ(file.series->at(0), 1000);
    EXPECT_EQ(file.series->at(0.25), 1125.25);
    EXPECT_EQ(file.series->at(2), -3);
  }
}

TEST(SeriesFile, AnIncrementGivesTheTimes) {
  const std::vector<SavedTable> tables = {
      {rigol, {}, {}, 0.5},
      {labview_no_times, {}, "front", 0.5},
      {"4\n1.5\n-3\n", {}, {}, 0.5},
      {"BlockSize,3\nHResolution,0.5\n,4\n,1.5\n,-3\n", {}, {}, 0.5},
      {labview + "X_Value\tp\n\t4,0\n\t1,5\n\t-3,0\n", {}, {}, 0.5},
      {"Rate,2\r\r\np\r\r\n4\r\r\n1.5\r\r\n-3\r\r\nEnd", {}, {}, 0.5},
      {"4,0\n1,5\n-3,0\n", {}, {}, 0.5, ';'},
      {"12:00:01;4\n12:00:01;1,5\n12:00:02;-3\n", {}, {}, 0.5},
      {"n,p\n10,4\n12,1.5\n13,-0.75\n14,-3\n", "n", {}, 0.25}};
  for (const SavedTable& table : tables) {
    SCOPED_TRACE(table.text);
    const SeriesFile file = table.parsed();
    EXPECT_THAT(file.warnings, testing::IsEmpty());
    EXPECT_EQ(file.series->last_time(), 0);
    EXPECT_EQ(file.series->at(-1), 4);
    EXPECT_EQ(file.series->at(-0.5), 1.5);
    EXPECT_EQ(file.series->at(0), -3);
  }
}

TEST(SeriesFile, RefusesWhatCouldBeMisread) {
  const std::vector<std::pair<SavedTable, std::string>> tables = {
      {{"t,p\n0,1\n\n1,2\n1,3\n"}, "row 5: the time, 1, does not increase from 1 in row 4"},
      {{"0,1\n1,2\n2,n/a\n3,4\n"}, "row 3: the value, 'n/a', is not"},
      {{"0,1\n1,2\n2,NaN\n3,4\n"}, "row 3: the value"},
      {{"0,1\n1,2\nlost,2\n3,4\n"}, "row 3: the time, 'lost', is not"},
      {{"0,1\n1,2\n2,3,5\n3,4\n"}, "row 3: it has 3 cells"},
      {{"0 1 5\n1 2 5\n2 5\n3 4 5\n", 1, 2}, "row 3: it has 2 cells"},
      {{"0;1,250\n1;2,500\n"}, "row 1: the comma in '1,250' may mark"},
      {{"0;1,5\n1;2.5\n"}, "has a decimal comma, but '2.5'"},
      {{"t,p\n0,0,1,5\n0,5,2,5\n"}, "Say which is which"},
      {{"t,a,b\n0,1,2\n1,1,2\n", {}, "c"},
       "no column named 'c'; give the header or the number of one of 1 't', 2 'a'"},
      {{"t,a,a\n0,1,2\n1,1,2\n", {}, "a"}, "several columns"},
      {{"t,a\n7,0,1\n8,1,2\n", "t", "a"}, "no column named"},
      {{"0,1\n1,2\n", {}, 3}, "no column 3"},
      {{"12:00:00,1\n12:00:01,2\n"}, "clock times"},
      {{rigol}, "counts its samples in column 1 'X'"},
      {{"Sample No.,p\n10,4\n20,5\n"}, "increment = "},
      {{",0\n0,4.5\n1,5.5\n"}, "counts its samples"},
      {{"Sample rate;1000\n1;4\n2;5\n"}, "counts its samples"},
      {{"TIMESTAMP,RECORD,p\n2020-01-01,7,4\n2020-01-02,8,5\n"}, "counts its samples"},
      {{labview_two_times, {}, "front"}, "any of the columns 1 'X_Value', 3 'X_Value'"},
      {{"t1,a,t2,b\n0,1,0,1\n1,1,2,1\n", {}, "b"}, "time = 3"},
      {{"Time (s),a,Time (ms),b\n0,1,0,1\n1,1,2,1\n", {}, "b"}, "any of the columns"},
      {{labview_no_times, {}, "front"}, "no times in its column 1 'X_Value'"},
      {{"a,b\n4,1\n3,2\n"}, "increment = "},
      {{"p\n4\n5\n"}, "increment = "},
      {{"t,p\n0,n/a\n1,2\n2,3\n"}, "row 2: the value, 'n/a'"},
      {{"0,broken\n1,2\n2,3\n"}, "row 1: the value, 'broken'"},
      {{"t,p\nNaN,1\n1,2\n2,3\n"}, "row 2: the time, 'NaN'"},
      {{"t,p\n#REF!,1\n1,2\n2,3\n"}, "row 2: the time, '#REF!'"},
      {{"t,p\n0s,1\n1,2\n2,3\n"}, "row 2: the time, '0s'"},
      {{"t,p\n,1\n1,2\n2,3\n"}, "row 2: the time, ''"},
      {{"p\n1.5V\n2\n3\n", {}, {}, 1.0}, "row 2: the value, '1.5V'"},
      {{"p\n-inf\n2\n3\n", {}, {}, 1.0}, "row 2: the value, '-inf'"},
      {{"1\n2\n\n3\n", {}, {}, 1.0}, "row 4: the samples are interrupted"},
      {{"1\n2\nERR\n3\n", {}, {}, 1.0}, "row 3: the value, 'ERR'"},
      {{"4,5\n7,25\n", {}, 1, 1.0}, "delimiter = "},
      {{"4.5,1\n7.5,0\n", {}, {}, 1.0}, "column = 2"},
      {{""}, "no two columns"},
      {{"0,1\n"}, "at least two rows"},
      {{"PK\3\4\0\0"s}, "binary"}};
  for (const auto& entry : tables) {
    EXPECT_THAT([&] { std::ignore = entry.first.parsed(); },
                testing::ThrowsMessage<Error>(testing::HasSubstr(entry.second)));
  }
}

TEST(SeriesFile, WarnsOfWhatIsDoubtful) {
  const std::vector<std::pair<SavedTable, std::string>> tables = {
      {{"0,1\n1,\n2,3\n"}, "row 2: it has no value"},
      {{"0,1\n1,9.9e37\n2,3\n"}, "row 2: the value 9.9e+37 looks like"},
      {{"0,101325\n1,-9999\n2,101300\n"}, "row 2: the value -9999 looks like"},
      {{"0,1\n1,1\n2,4\n3,2\n4,1\n"}, "may only count the samples"},
      {{"0,1,0,1\n2,1,1,1\n4,1,3,1\n6,1,5,1\n8,1,7,1\n", {}, 4}, "column 3 could be it too"}};
  for (const auto& [table, words] : tables)
    EXPECT_THAT(table.parsed().warnings, testing::ElementsAre(testing::HasSubstr(words)));
  for (const SavedTable& table :
       {SavedTable{"0,998\n1,999\n2,1003\n"}, SavedTable{"Time (s),p\n0,1\n1,1\n2,4\n3,2\n4,1\n"},
        SavedTable{"0,1\n1,1\n2,4\n3,2\n4,1\n", 1}})
    EXPECT_THAT(table.parsed().warnings, testing::IsEmpty());

  const SeriesFile guessed =
      parse_series({.origin = "key", .file = "a.csv", .keeps_guess = true}, rigol);
  EXPECT_EQ(guessed.series->last_time(), 2);
  EXPECT_THAT(guessed.warnings, testing::ElementsAre(testing::HasSubstr("counts its samples")));
}

TEST(SeriesFile, SmoothingKeepsALineAndDampsAWaveAsThreeWindowsDo) {
  std::vector<double> times;
  std::vector<double> values;
  for (int row = 0; row <= 4000; ++row) {
    times.push_back(std::pow(row / 4000.0, 1.2));
    values.push_back(1e5 + 3 * times.back() + std::sin(40 * times.back()));
  }
  const Series smooth = Series(times, values).smoothed(0.05);
  for (const double time : {0.1, 0.37, 0.9})
    EXPECT_NEAR(smooth.at(time), 1e5 + 3 * time + std::pow(std::sin(1), 3) * std::sin(40 * time),
                1e-4);
}

TEST(SeriesFile, ValuesSlopesAndExtremesAreThoseOfTheRows) {
  constexpr int count = 3000;
  std::mt19937 random(1);
  std::vector<double> values;
  std::string text;
  for (int row = 0; row < count; ++row) {
    values.push_back(std::normal_distribution<double>()(random));
    text += fmt::format("{},{}\n", 2 * row, values.back());
  }
  const auto series = SavedTable{text}.parsed().series;
  for (int trial = 0; trial < 300; ++trial) {
    const auto [from, to] = std::minmax({random() % (count - 1), random() % (count - 1)});
    const double time = 2.0 * static_cast<double>(from);
    EXPECT_NEAR(series->at(time + 1), (values[from] + values[from + 1]) / 2, 1e-15);
    EXPECT_EQ(series->slope(time + 1), (values[from + 1] - values[from]) / 2);
    const auto [least, largest] =
        std::ranges::minmax(std::span(values).subspan(from, to - from + 1));
    EXPECT_EQ(series->extremes(time, 2.0 * static_cast<double>(to)), std::pair(least, largest));
  }
  EXPECT_TRUE(std::isnan(series->at(-0.1)) && std::isnan(series->at(2 * count)));
}

}  // namespace
}  // namespace igrad
