#include "case/source_text.hpp"

#include <iconv.h>

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string_view>

#include "base/error.hpp"
#include "expression/tokens.hpp"

namespace igrad {
namespace {

using namespace std::string_view_literals;

constexpr int max_key_parts = 16;
constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";

/// Recognises UTF-16 or UTF-32 by the byte-order mark, or else by the zero byte of a first
/// character that is ASCII. Null for other text.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  if (bytes.size() < 2 || (bytes[0] == 0) == (bytes[1] == 0)) return nullptr;
  return bytes[0] == 0 ? "UTF-16BE" : "UTF-16LE";
}

std::optional<std::string> to_utf8(std::string bytes, const char* encoding) {
  std::string text(3 * bytes.size(), '\0');
  char* input = bytes.data();
  char* output = text.data();
  std::size_t input_left = bytes.size();
  std::size_t output_left = text.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) != -1) {
    iconv(converter, &input, &input_left, &output, &output_left);
    iconv_close(converter);
  }
  if (input_left != 0) return std::nullopt;
  text.resize(text.size() - output_left);
  return text;
}

/// The length of the TOML string that `rest` begins with. The parser reports an unclosed string.
std::size_t string_length(std::string_view rest) {
  const char quote = rest[0];
  const bool multiline = rest.starts_with(std::string(3, quote));
  const std::string_view delimiter = rest.substr(0, multiline ? 3 : 1);
  for (std::size_t i = delimiter.size(); i < rest.size(); ++i) {
    if (rest[i] == '\n' && !multiline) return i;
    if (rest[i] == '\\' && quote == '"') {
      ++i;
    } else if (rest.substr(i).starts_with(delimiter)) {
      // A multi-line string may end in quotes of its own.
      return multiline ? std::min(rest.find_first_not_of(quote, i), rest.size()) : i + 1;
    }
  }
  return rest.size();
}

}  // namespace

void check_case_size(std::size_t bytes, const std::string& file_name) {
  if (bytes <= max_case_bytes) return;
  fail(ErrorKind::bad_input, "{}: a case file may hold at most {} MiB; is this the right file?",
       file_name, max_case_bytes >> 20U);
}

std::string decode_text(const std::string& bytes, const std::string& file_name) {
  const char* encoding = wide_encoding(bytes);
  const std::optional<std::string> decoded = encoding != nullptr ? to_utf8(bytes, encoding) : bytes;
  if (!decoded) {
    fail(ErrorKind::bad_input,
         "{}: the file begins like {} text but cannot be read as such; save it as UTF-8", file_name,
         encoding);
  }
  if (decoded->find('\0') != std::string::npos) {
    fail(ErrorKind::bad_input, "{}: this is a binary file, but it must be text", file_name);
  }
  std::string_view rest = *decoded;
  while (rest.starts_with(utf8_mark)) rest.remove_prefix(utf8_mark.size());
  // DOS tools mark the end of a file with Ctrl-Z.
  if (rest.ends_with('\x1A')) rest.remove_suffix(1);
  std::string text;
  for (std::size_t i = 0; i < rest.size(); ++i) {
    if (!rest.substr(i).starts_with("\r\n")) text += rest[i] == '\r' ? '\n' : rest[i];
  }
  return text;
}

std::string from_legacy_code_page(std::string text) {
  if (to_utf8(text, "UTF-8")) return text;
  return to_utf8(text, "WINDOWS-1252").value_or(text);
}

std::string prepare_toml(const std::string& text, const std::string& file_name) {
  std::string prepared;
  const auto reject = [&](const std::string& cause) {
    fail(ErrorKind::bad_input, "{}:{}: {}", file_name,
         1 + std::count(prepared.begin(), prepared.end(), '\n'), cause);
  };
  int dots = 0;
  for (std::string_view rest = text; !rest.empty();) {
    std::size_t length = 1;
    if (rest[0] == '#') {
      length = std::min(rest.find('\n'), rest.size());
    } else if (rest[0] == '"' || rest[0] == '\'') {
      length = string_length(rest);
      prepared += rest.substr(0, length);
    } else if (rest.starts_with(no_break_space)) {
      length = no_break_space.size();
      prepared += ' ';
    } else if (static_cast<unsigned char>(rest[0]) > '~') {
      reject(
          "a character outside quotes and comments is not ASCII; retype it, since pasted "
          "quotation marks and minus signs may only look like \" and -");
    } else {
      if ("=,\n"sv.find(rest[0]) != std::string_view::npos) dots = 0;
      if (rest[0] == '.' && ++dots >= max_key_parts) {
        reject(fmt::format("a key has more than {} parts; none needs more than 3", max_key_parts));
      }
      prepared += rest[0];
    }
    rest.remove_prefix(length);
  }
  return prepared;
}

}  // namespace igrad
