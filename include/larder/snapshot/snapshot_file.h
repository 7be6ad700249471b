// The life of the file that -e names:
//
//   Open      at start, as the user that the server will run as
//   Examine   and, if the file is sound, Read
//   Retire    once nothing else can fail, before the first request is served
//   Save      after the last write to the cache
//
// Nothing before Retire changes the file, so a start that fails leaves it as it was. From Retire
// until Save succeeds there is no file, so a crash cannot bring back old values. A file that is
// not known to be larder's own is never deleted or overwritten.
//
// Beside FILE there are FILE.larder-lock while this object lives, and FILE.larder-tmp during Save.
// Those that a crash leaves are cleared up by the next Open.

#ifndef LARDER_SNAPSHOT_SNAPSHOT_FILE_H_
#define LARDER_SNAPSHOT_SNAPSHOT_FILE_H_

#include <memory>
#include <string>
#include <string_view>

#include "larder/base/function_ref.h"
#include "larder/base/result.h"
#include "larder/base/unique_fd.h"
#include "larder/snapshot/reader.h"
#include "larder/snapshot/writer.h"

namespace larder {

class SnapshotDirectory;

class SnapshotFile {
 public:
  // Takes the lock, and fails if another process has it or if Save could not create a file. It
  // follows symbolic links now, and is not affected by a later change of directory. It makes the
  // process ignore SIGXFSZ, so that a limit on file size is an error like a full disk.
  static Result<std::unique_ptr<SnapshotFile>> Open(const std::string& path);
  ~SnapshotFile();

  // Reads the whole file. Fails only if it cannot tell whose the file is.
  Result<SnapshotFinding> Examine(VerifyProgress progress);

  // For a file that Examine found sound. The reader must not be used after Retire.
  Result<SnapshotReader> Read() const;

  // Durably removes what Examine found, or moves it aside if it is foreign or newer. Returns one
  // line for the log that says what was found and what became of it.
  Result<std::string> Retire();

  // Has `add_records` fill a new snapshot, and puts it durably in place, with mode 0600. After a
  // failure nothing of it is left. Returns one line for the log.
  Result<std::string> Save(const SnapshotHeader& header,
                           FunctionRef<Status(SnapshotWriter&)> add_records);

 private:
  SnapshotFile(std::unique_ptr<SnapshotDirectory> directory, std::string name, UniqueFd lock);

  std::string TemporaryName() const;
  Status PrepareToSave() const;
  // Makes way for a new snapshot, and says so if that moved a stranger's file.
  Result<std::string> ProtectStranger() const;
  Result<std::string> MoveAside(const SnapshotFinding& finding) const;

  const std::unique_ptr<SnapshotDirectory> directory_;
  const std::string name_;
  const UniqueFd lock_;
  UniqueFd examined_;
  SnapshotFinding finding_;
};

}  // namespace larder

#endif  // LARDER_SNAPSHOT_SNAPSHOT_FILE_H_
