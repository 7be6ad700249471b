// Bytes to requests, in each protocol.

#include <benchmark/benchmark.h>

#include <string>

#include "bench/micro/keys.h"
#include "larder/protocol/request_parser.h"

namespace larder {
namespace {

// `pattern` is one request, with {} for its key.
void Parse(benchmark::State& state, const std::string& pattern) {
  std::string input;
  for (uint64_t i = 0; i < RequestBatch::kCapacity; ++i) {
    input += std::string(pattern).replace(pattern.find("{}"), 2, BenchKey(i));
  }
  RequestParser parser(WireProtocol::kNegotiate, /*needs_login=*/false);
  RequestBatch batch;
  while (state.KeepRunningBatch(RequestBatch::kCapacity)) {
    batch.Clear();
    if (parser.Parse(input, batch) != input.size()) state.SkipWithError("input was left over");
  }
}

std::string BinaryGet() {
  std::string header(24, '\0');
  header[0] = '\x80';
  header[3] = header[11] = static_cast<char>(BenchKey(0).size());  // Key and body.
  return header + "{}";
}

BENCHMARK_CAPTURE(Parse, get, "get {}\r\n");
BENCHMARK_CAPTURE(Parse, set, "set {} 0 0 100\r\n" + std::string(100, 'v') + "\r\n");
BENCHMARK_CAPTURE(Parse, mg, "mg {} v f t\r\n");
BENCHMARK_CAPTURE(Parse, binary_get, BinaryGet());

}  // namespace
}  // namespace larder
