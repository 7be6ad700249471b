#ifndef LARDER_HOST_PID_FILE_H_
#define LARDER_HOST_PID_FILE_H_

#include <string>

namespace larder {

// -P: a file that names this process for as long as the object lives. As in memcached, a file that
// cannot be written is a warning.
class PidFile {
 public:
  explicit PidFile(std::string path);
  PidFile(const PidFile&) = delete;
  PidFile& operator=(const PidFile&) = delete;
  ~PidFile();  // Leaves the file if a later server has taken it over.

 private:
  std::string path_;  // Empty if nothing was written.
};

}  // namespace larder

#endif  // LARDER_HOST_PID_FILE_H_
