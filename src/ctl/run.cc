#include "ctl/run.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <optional>
#include <string>
#include <utility>

#include "ctl/cli/exit_status.h"
#include "ctl/cli/interruption.h"
#include "ctl/commands/commands.h"
#include "larder/base/escape.h"
#include "larder/base/version.h"

namespace larder {
namespace {

struct CtlCommand {
  std::string_view name;
  std::string_view operands;  // An optional one is in brackets.
  Status (*run)(const CtlArguments&, Console&);
  bool defers_signals;  // It must remove a file, reset the terminal or print totals first.
  std::string_view help;
};

constexpr std::array<CtlCommand, 9> kCtlCommands = {{
    {"ping", "", RunPing, false, "check that the server answers"},
    {"stats", "[GROUP]", RunStats, false, "print statistics: general, items, slabs, ..."},
    {"top", "", RunTop, true, "watch traffic, memory and hot keys; q quits"},
    {"keys", "[PREFIX]", RunKeys, false, "list keys, one on each line"},
    {"delete-prefix", "PREFIX", RunDeletePrefix, true, "delete the keys that start with PREFIX"},
    {"dump", "FILE", RunDump, true, "write all items to a snapshot"},
    {"load", "FILE", RunLoad, true, "add a snapshot's items that the server lacks"},
    {"copy", "FROM TO", RunCopy, true, "add the items of server FROM that TO lacks"},
    {"compressible", "[PREFIX]", RunCompressible, false, "estimate what --compression would gain"},
}};

struct OptionScope {
  CtlOption option;
  std::string_view command;
};

constexpr std::array<OptionScope, 6> kOptionsOfOneCommand = {{
    {CtlOption::kJson, "stats"},
    {CtlOption::kInterval, "top"},
    {CtlOption::kViews, "top"},
    {CtlOption::kToUser, "copy"},
    {CtlOption::kToPassword, "copy"},
    {CtlOption::kToPasswordFile, "copy"},
}};

constexpr std::pair<int, std::string_view> kExitStatuses[] = {
    {EXIT_SUCCESS, "success"},
    {kExitRefused, "the server refused the command"},
    {kExitIncomplete, "some items failed"},
    {kExitUsage, "bad usage"},
    {kExitBadSnapshot, "the file is not a sound snapshot"},
    {kExitUnreachable, "no answer"},
    {kExitFile, "a file cannot be read or written"},
    {kExitAccessDenied, "login or TLS failed"},
};

std::string CtlHelp() {
  std::string commands;
  for (const CtlCommand& command : kCtlCommands) {
    commands += fmt::format("  {:<25}{}\n", fmt::format("{} {}", command.name, command.operands),
                            command.help);
  }
  std::string statuses;
  for (const auto& [status, meaning] : kExitStatuses) {
    statuses += fmt::format("  {:<4}{}\n", status, meaning);
  }
  return fmt::format(R"(Usage: larderctl COMMAND [--server HOST:PORT] [arguments]

Looks into a larder or memcached server, and moves its items.

Commands:
{}
Options:
{}
An address is HOST[:PORT], [IPV6]:PORT, tls://HOST:PORT or a unix socket's path.
Each option with a value has a variable, such as LARDERCTL_PASSWORD.

Exit status:
{})",
                     commands, CtlArguments::DescribeOptions(), statuses);
}

Status CheckCommandLine(const CtlCommand& command, const CtlArguments& arguments) {
  const size_t most = command.operands.empty() ? 0 : 1 + std::ranges::count(command.operands, ' ');
  const size_t least = most - std::ranges::count(command.operands, '[');
  if (arguments.operands().size() < least || arguments.operands().size() > most) {
    return CtlUsageError(
        fmt::format("{} takes {}", command.name, most > 0 ? command.operands : "only options"));
  }
  for (const auto& [option, owner] : kOptionsOfOneCommand) {
    if (arguments.IsOnCommandLine(option) && command.name != owner) {
      return CtlUsageError(fmt::format("--{} is only for {}", CtlArguments::NameOf(option), owner));
    }
  }
  const bool takes_prefix = command.run == RunKeys || command.run == RunDeletePrefix;
  if (arguments.Has(CtlOption::kEscaped) && !takes_prefix) {
    return CtlUsageError("--escaped is only for keys and delete-prefix");
  }
  // The binary protocol can neither list keys nor tell a TTL.
  const bool only_reads_stats =
      command.run == RunPing || command.run == RunStats || command.run == RunTop;
  if (arguments.Has(CtlOption::kSasl) && !only_reads_stats) {
    return CtlUsageError("--sasl is only for ping, stats and top");
  }
  if (command.run == RunCopy && arguments.IsOnCommandLine(CtlOption::kServer)) {
    return CtlUsageError("copy takes FROM and TO in place of --server");
  }
  return {};
}

Status Dispatch(std::span<const std::string_view> words, Console& console,
                std::optional<DeferredInterruption>& deferral) {
  const Result<CtlArguments> arguments = CtlArguments::Parse(words, secure_getenv);
  LARDER_RETURN_IF_ERROR(arguments);
  const std::string& name = arguments->command();
  if (arguments->Has(CtlOption::kHelp) || name == "help") return console.Print(CtlHelp());
  if (arguments->Has(CtlOption::kVersion)) {
    return console.Print(fmt::format("larderctl {}\n", LarderVersion()));
  }
  const auto* command = std::ranges::find(kCtlCommands, name, &CtlCommand::name);
  if (command == kCtlCommands.end()) {
    return CtlUsageError(name.empty() ? "no command" : "unknown command " + Printable(name));
  }
  LARDER_RETURN_IF_ERROR(CheckCommandLine(*command, *arguments));
  if (command->defers_signals) deferral.emplace();
  return command->run(*arguments, console);
}

}  // namespace

int RunLarderctl(std::span<const std::string_view> words) {
  std::optional<DeferredInterruption> deferral;  // Lasts until all output has been written.
  Console console;
  const Status outcome = Dispatch(words, console, deferral);
  const Status flushed = console.Flush();
  if (outcome.ok() && flushed.ok()) return EXIT_SUCCESS;

  const Error& error = outcome.ok() ? flushed.error() : outcome.error();
  if (!error.message.empty()) {
    console.Warn(error.message + (error.exit_status == kExitUsage ? " (see --help)" : ""));
  }
  return error.exit_status;
}

}  // namespace larder
