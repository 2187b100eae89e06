#pragma once

#include <string>
#include <vector>

namespace igrad::test {

/// In place of an errno: a read or a write transfers only half of its bytes.
inline constexpr int short_transfer = -1;

/// What happens to this process's operations on the files below a folder. A preloaded library
/// takes it from the variable IGRAD_FAULT, as "RANK OPERATION CAUSE FOLDER".
struct FileFault {
  std::string folder;
  long operation = -1;  ///< Counted from 0; -1 for none.
  int cause = 0;
};

/// Starts the count anew.
void arm(const FileFault& fault);
/// Ends all faults, and gives the operations since arm(), as "CALL FILE".
std::vector<std::string> disarm();

}  // namespace igrad::test
