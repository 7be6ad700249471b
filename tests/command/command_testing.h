#ifndef LARDER_TESTS_COMMAND_COMMAND_TESTING_H_
#define LARDER_TESTS_COMMAND_COMMAND_TESTING_H_

#include <fmt/format.h>

#include <string>
#include <string_view>

#include "tests/support/service_rig.h"
#include "tests/support/session_driver.h"

namespace larder {

inline std::string SetRequest(std::string_view key, std::string_view value) {
  return fmt::format("set {} 0 0 {}\r\n{}\r\n", key, value.size(), value);
}

inline std::string GetReply(std::string_view key, std::string_view value) {
  return fmt::format("VALUE {} 0 {}\r\n{}\r\nEND\r\n", key, value.size(), value);
}

// No stretch of it equals another.
inline std::string CountingValue(size_t size) {
  std::string value;
  while (value.size() < size) value += std::to_string(value.size()) + ' ';
  return value.substr(0, size);
}

inline std::string Repeated(std::string_view text, size_t times) {
  std::string all;
  for (size_t i = 0; i < times; ++i) all += text;
  return all;
}

inline size_t Occurrences(std::string_view text, std::string_view part) {
  size_t count = 0;
  for (size_t at = 0; (at = text.find(part, at)) != std::string_view::npos; ++at) ++count;
  return count;
}

// A rig with one client.
struct Kitchen : ServiceRig {
  using ServiceRig::ServiceRig;

  // Stores the keys PREFIX0, PREFIX1 and so on.
  void Stock(std::string_view prefix, int count) {
    for (int i = 0; i < count; ++i) client.Ask(SetRequest(fmt::format("{}{}", prefix, i), "x"));
  }
  std::string Stat(std::string_view name) { return *service.Stats("")->Find(name); }

  SessionDriver client{*sessions};
};

}  // namespace larder

#endif  // LARDER_TESTS_COMMAND_COMMAND_TESTING_H_
