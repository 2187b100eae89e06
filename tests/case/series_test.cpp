#include <fmt/format.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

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

  [[nodiscard]] SeriesFile parsed() const {
    return parse_series({"key", "a.csv", time, column}, text);
  }
};

std::string in_utf16(const std::string& ascii) {
  std::string bytes = "\xFF\xFE";
  for (const char letter : ascii) bytes += {letter, '\0'};
  return bytes;
}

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
      {in_utf16("t\tp\r0\t1000\r0.5\t1250.5\r2\t-3\r")}};
  for (const SavedTable& table : tables) {
    SCOPED_TRACE(table.text);
    const SeriesFile file = table.parsed();
    EXPECT_EQ(file.warning, "");
    EXPECT_EQ(file.series->last_time(), 2);
    EXPECT_EQ(file.series->at(0), 1000);
    EXPECT_EQ(file.series->at(0.25), 1125.25);
    EXPECT_EQ(file.series->at(2), -3);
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
      {{""}, "no two columns"},
      {{"0,1\n"}, "at least two rows"},
      {{"PK\3\4\0\0"s}, "binary"}};
  for (const auto& entry : tables) {
    EXPECT_THAT([&] { std::ignore = entry.first.parsed(); },
                testing::ThrowsMessage<Error>(testing::HasSubstr(entry.second)));
  }
  EXPECT_THAT(SavedTable{"0,1\n1,\n2,3\n"}.parsed().warning,
              testing::HasSubstr("row 2: it has no value"));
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
