#ifndef LARDER_TESTS_SUPPORT_SCRATCH_DIRECTORY_H_
#define LARDER_TESTS_SUPPORT_SCRATCH_DIRECTORY_H_

#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <string>
#include <string_view>
#include <system_error>

namespace larder {

// A new directory, which goes away with all that is in it.
class ScratchDirectory {
 public:
  ScratchDirectory() {
    if (mkdtemp(path_.data()) == nullptr) {
      throw std::system_error(errno, std::generic_category(), path_);
    }
  }
  ScratchDirectory(const ScratchDirectory&) = delete;
  ScratchDirectory& operator=(const ScratchDirectory&) = delete;
  ~ScratchDirectory() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  const std::string& path() const { return path_; }
  std::string PathOf(std::string_view name) const { return path_ + "/" + std::string(name); }

  // Returns the file's path.
  std::string Write(std::string_view name, std::string_view content) const {
    std::ofstream(PathOf(name), std::ios::binary) << content;
    return PathOf(name);
  }

  std::string Read(std::string_view name) const {
    std::ostringstream content;
    content << std::ifstream(PathOf(name), std::ios::binary).rdbuf();
    return content.str();
  }

 private:
  std::string path_ = std::filesystem::temp_directory_path() / "larder-XXXXXX";
};

}  // namespace larder

#endif  // LARDER_TESTS_SUPPORT_SCRATCH_DIRECTORY_H_
