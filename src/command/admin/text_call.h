#ifndef LARDER_COMMAND_ADMIN_TEXT_CALL_H_
#define LARDER_COMMAND_ADMIN_TEXT_CALL_H_

#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "command/admin/admin_commands.h"
#include "larder/base/numbers.h"
#include "larder/protocol/replies.h"
#include "larder/protocol/words.h"

namespace larder {

// One line of the text protocol, as the function that runs it sees it.
struct TextCall {
  // Word 0 is the command. A word that is not there is empty.
  std::string_view word(size_t index) const { return index < words.size() ? words[index] : ""; }
  size_t arguments() const { return words.size() - 1; }

  template <typename T>
  std::optional<T> number(size_t index) const {
    return ParseInteger<T>(word(index));
  }

  // For the commands that know `noreply`. It stays among the words, as in memcached.
  void ObeyNoreply() { quiet = words.back() == "noreply"; }

  void Reply(std::string_view line) const {
    if (!quiet) WriteLine(line, out);
  }
  void ReplyOk() const { Reply("OK"); }

  // A line that is not understood is answered even if it ends in `noreply`.
  void Reject() const { WriteLine(kUnknownCommandError, out); }

  WorkerState& worker;
  ServiceState& service;
  const Request& request;
  Caller caller;
  OutputQueue& out;
  std::vector<std::string_view> words;
  bool quiet = false;
  FollowUp follow_up;
};

// In tuning_commands.cc.
void RunCacheMemlimit(TextCall& call);
void RunLru(TextCall& call);
void RunLruCrawler(TextCall& call);
void RunSlabs(TextCall& call);

// In flash_commands.cc.
void RunExtstore(TextCall& call);
void RunDebugflash(TextCall& call);

// In listings.cc.
void RunDump(TextCall& call);
void RunCachedump(TextCall& call);
void RunListPrefix(TextCall& call);
void RunDeletePrefix(TextCall& call);
// Reads "all", "hash" or a list such as "1,5". Answers the call itself if that fails.
std::optional<ClassSet> CrawlableClasses(const TextCall& call);

// In watch.cc.
void RunWatch(TextCall& call);

}  // namespace larder

#endif  // LARDER_COMMAND_ADMIN_TEXT_CALL_H_
