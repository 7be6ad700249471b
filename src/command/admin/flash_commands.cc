// The commands of the flash tier.

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "command/admin/text_call.h"

namespace larder {
namespace {

struct FlashSetting {
  std::string_view name;
  Relaxed<uint32_t> CacheTuning::*effect;  // Null if larder has nothing that it would tune.
};

constexpr std::array<FlashSetting, 7> kFlashSettings = {{
    {"item_size", &CacheTuning::flash_item_size},
    {"item_age", &CacheTuning::flash_idle_seconds},
    {"recache_rate", &CacheTuning::flash_recall_rate},
    {"low_ttl", nullptr},
    {"compact_under", nullptr},
    {"drop_under", nullptr},
    {"max_sleep", nullptr},
}};

bool SetFlashSetting(const TextCall& call) {
  constexpr uint32_t kClassLimit = 64;
  const std::string_view name = call.word(1);
  const std::string reported_name = fmt::format("ext_{}", name);
  ReportedSettings& reported = call.service.reported;
  if (name == "max_frag") {
    const std::optional<double> fraction = ParseReal(call.word(2));
    if (fraction) reported.Set(reported_name, fmt::format("{:.2f}", *fraction));
    return fraction.has_value();
  }
  const std::optional<uint32_t> value = call.number<uint32_t>(2);
  if (!value) return false;
  if (name == "free_memchunks") return *value < kClassLimit && call.number<uint32_t>(3);
  if (name == "drop_unread") {
    reported.SetYesNo(reported_name, *value != 0);
    return true;
  }
  const auto* const setting = std::ranges::find(kFlashSettings, name, &FlashSetting::name);
  if (setting == kFlashSettings.end()) return false;
  if (setting->effect != nullptr) call.service.cache.tuning().*setting->effect = *value;
  reported.Set(reported_name, *value);
  return true;
}

}  // namespace

void RunExtstore(TextCall& call) {
  if (call.arguments() == 0) return call.Reject();
  call.ObeyNoreply();
  call.Reply(SetFlashSetting(call) ? "OK" : kUnknownCommandError);
}

void RunDebugflash(TextCall& call) {
  if (call.service.settings.debug_clock == nullptr || !call.worker.flash) return call.Reject();
  call.worker.flash->access().MoveAll();
  call.ReplyOk();
}

}  // namespace larder
