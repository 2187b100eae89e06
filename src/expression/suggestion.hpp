#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace igrad {

/// "; did you mean 'NAME'?" for the candidate nearest to `word`, or `otherwise` if none is close.
std::string suggestion(std::string_view word, const std::vector<std::string>& candidates,
                       const std::string& otherwise = "");

/// The same for a name that is not among these parameters, or the range of an array's entries.
std::string parameter_suggestion(const std::vector<std::string>& names, const std::string& name,
                                 const std::string& otherwise = "");

/// The user's text as it appears in a message: in quotes, on one line, and cut short if long.
std::string in_quotes(std::string_view text);

}  // namespace igrad
