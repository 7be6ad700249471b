// A session of a server with a flash tier. It rests for the disk, so that its worker never does.
//
// A request that needs a value from flash ends the turn, before it has changed anything and without
// being consumed. Its value is read, along with those of the rest of its batch. When they are in,
// the next turn starts from that request. So replies keep their order, and since a record is used
// only if the item still points at it, each request takes effect at one moment.
//
// A session whose stores move items to flash also rests while the disk is behind with writing.

#ifndef LARDER_COMMAND_FLASH_FLASH_SESSION_H_
#define LARDER_COMMAND_FLASH_FLASH_SESSION_H_

#include <memory>
#include <utility>

#include "command/flash/flash_worker.h"
#include "larder/net/session.h"

namespace larder {

class FlashSession final : public Session {
 public:
  FlashSession(std::unique_ptr<Session> inner, FlashWorker& flash, const FlashLog& log)
      : inner_(std::move(inner)), flash_(flash), log_(log) {}

  Turn Serve(std::string_view input, OutputQueue& out) override;
  bool Ready() override;

  void Anticipate(std::string_view input) override { inner_->Anticipate(input); }
  void AnticipateFurther() override { inner_->AnticipateFurther(); }
  bool ReceivesValue() const override { return inner_->ReceivesValue(); }
  size_t ValueSpace(std::span<iovec> parts) override;
  void OnValueReceived(size_t bytes) override { inner_->OnValueReceived(bytes); }
  void WriteNoRoom(OutputQueue& out) override { inner_->WriteNoRoom(out); }
  CloseReason close_reason() const override { return inner_->close_reason(); }

 private:
  static constexpr size_t kReadsWorthOwnCall = 8;

  Turn ServeWithRecords(std::string_view input, OutputQueue& out);

  const std::unique_ptr<Session> inner_;
  FlashWorker& flash_;
  const FlashLog& log_;
  std::shared_ptr<const FlashReads> reads_;
  bool waits_for_writer_ = false;
  bool moved_items_ = false;  // Since the last turn ended.
};

}  // namespace larder

#endif  // LARDER_COMMAND_FLASH_FLASH_SESSION_H_
