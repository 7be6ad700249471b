// A session of a server with a flash tier. It rests for the disk, so that its worker never does.
//
// A request that needs a value from flash ends the turn, before it has changed anything and without
// being consumed. Its value is read, along with those of the rest of its batch. When they are in,
// the next turn starts from that request. So replies keep their order, and since a record is used
// only if the item still points at it, each request takes effect at one moment.
//
// A session also rests before a turn that may store, while the disk is behind with writing. One
// that has just moved items to flash rests from a smaller backlog on than the others. So writers
// take turns, and a client that only overwrites its items is seldom held up.

#ifndef LARDER_COMMAND_FLASH_SESSION_H_
#define LARDER_COMMAND_FLASH_SESSION_H_

#include <memory>
#include <optional>

#include "command/client_session.h"
#include "command/flash/flash_worker.h"
#include "larder/net/session.h"

namespace larder {

class FlashSession final : public Session {
 public:
  FlashSession(WorkerState& worker, const Peer& peer);

  Turn Serve(std::string_view input, OutputQueue& out) override;
  bool Ready() override;

  void Anticipate(std::string_view input) override { inner_.Anticipate(input); }
  void AnticipateFurther() override { inner_.AnticipateFurther(); }
  bool ReceivesValue() const override { return inner_.ReceivesValue(); }
  size_t ValueSpace(std::span<iovec> parts) override;
  void OnValueReceived(size_t bytes) override { inner_.OnValueReceived(bytes); }
  void WriteNoRoom(OutputQueue& out) override { inner_.WriteNoRoom(out); }
  CloseReason close_reason() const override { return inner_.close_reason(); }

 private:
  Turn TakeTurn(std::string_view input, OutputQueue& out);
  bool StoresMustWait();

  ClientSession inner_;
  FlashWorker& flash_;
  const FlashLog& log_;
  const Clock& clock_;
  std::shared_ptr<const FlashReads> reads_;
  bool waits_for_writer_ = false;
  bool moved_items_ = false;  // Since it was last allowed to store.
  std::optional<Nanoseconds> yields_since_;
};

}  // namespace larder

#endif  // LARDER_COMMAND_FLASH_SESSION_H_
