#pragma once

#include <cstddef>
#include <string>

namespace igrad {

inline constexpr std::size_t max_case_bytes = std::size_t{4} << 20U;

void check_case_size(std::size_t bytes, const std::string& file_name);

/// A file's text as UTF-8 with LF line ends, from UTF-8, UTF-16 or UTF-32 with any line ends.
/// Bytes of a legacy code page pass through.
std::string decode_text(const std::string& bytes, const std::string& file_name);

/// Converts text that is not valid UTF-8 from Windows-1252, if that is possible.
std::string from_legacy_code_page(std::string text);

/// Makes text fit for the TOML parser, line for line. Drops comments, whose encoding then does not
/// matter, and refuses pasted typography and keys so deep that they would overflow the stack.
std::string prepare_toml(const std::string& text, const std::string& file_name);

}  // namespace igrad
