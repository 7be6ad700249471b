#include "server/server.h"

#include <fmt/format.h>
#include <glog/logging.h>
#include <sysexits.h>

#include <array>
#include <csignal>
#include <utility>

#include "larder/base/heap.h"
#include "server/flash_tier.h"
#include "server/settings.h"
#include "server/socket_activation.h"

namespace larder {
namespace {

// In memcached's words: test fixtures wait for these.
void LogListeners(const std::vector<Listener>& listeners) {
  constexpr std::array kProtocols = {"auto-negotiate", "ascii", "binary"};  // By WireProtocol.
  for (const Listener& listener : listeners) {
    LOG(INFO) << fmt::format("<{} server listening ({})", listener.fd.get(),
                             listener.transport == Transport::kUdp
                                 ? "udp"
                                 : kProtocols[static_cast<size_t>(listener.protocol)]);
  }
}

// In memcached's words: people choose -f and -n by this table.
void LogSizeClasses(const Geometry& geometry) {
  for (ClassId id = 1; id <= geometry.last_class(); ++id) {
    LOG(INFO) << fmt::format("slab class {:3}: chunk size {:9} perslab {:7}", id,
                             geometry.nominal_size(id), geometry.chunks_per_page(id));
  }
}

}  // namespace

Result<std::unique_ptr<Server>> Server::Prepare(Options options,
                                                std::vector<ActivatedSocket> activated) {
  Result<EventLoop> loop = EventLoop::Create();
  LARDER_RETURN_IF_ERROR(loop);
  std::unique_ptr<Server> server(new Server(std::move(options), std::move(*loop)));
  LARDER_RETURN_IF_ERROR(server->TakeSignals());
  LARDER_ASSIGN_OR_RETURN(server->credentials_,
                          Credentials::Load(server->options_, server->clock_));
  LARDER_RETURN_IF_ERROR(server->MakeCache());
  LARDER_RETURN_IF_ERROR(server->Listen(std::move(activated)));
  server->cache_->StartBackgroundThreads();
  LARDER_RETURN_IF_ERROR(server->LoadSnapshot());
  return server;
}

Server::Server(Options options, EventLoop loop)
    : options_(std::move(options)),
      clock_(options_.debug_commands ? static_cast<const Clock&>(debug_clock_) : system_clock_),
      loop_(std::move(loop)),
      event_log_(clock_, options_.watcher_logbuf_size) {}

// Workers call back through `network_`, so they must end while it is whole.
Server::~Server() {
  monitor_.reset();
  if (network_) network_->Stop();
}

Status Server::TakeSignals() {
  const auto stop = [this] { stopping_ = true; };
  LARDER_ASSIGN_OR_RETURN(stop_notifier_, LoopNotifier::Create(loop_, stop));
  for (const int number : {SIGINT, SIGTERM, SIGUSR1}) {
    events_.emplace_back(loop_, stop).OnSignal(number);
  }
  events_.emplace_back(loop_, [this] { Reload(); }).OnSignal(SIGHUP);
  return {};
}

Status Server::MakeCache() {
  if (options_.compression) ReturnLargeBlocksAtOnce();  // It takes megabytes for moments.
  LARDER_ASSIGN_OR_RETURN(flash_, OpenFlashLog(options_, system_clock_));
  if (flash_) KeepMediumBlocks();  // Each batch of reads has a buffer of its own.
  CacheConfig config = CacheConfigFor(options_);
  config.flash = flash_.get();
  LARDER_ASSIGN_OR_RETURN(cache_, Cache::Create(config, clock_, &event_log_));
  if (cache_->capacity() < options_.memory_limit) {
    LOG(WARNING) << fmt::format("the host's address space allows a cache of {} MiB, not {}",
                                cache_->capacity() / kMiB, options_.memory_limit / kMiB);
    options_.memory_limit = cache_->capacity();
    cache_->SetMemoryLimit(options_.memory_limit);
  }
  ServiceSettings settings = ServiceSettingsFor(options_);
  settings.authenticator = credentials_.authenticator();
  if (options_.debug_commands) settings.debug_clock = &debug_clock_;
  service_.emplace(std::move(settings), clock_, *cache_, event_log_,
                   static_cast<ServerControl&>(*this));
  return {};
}

Status Server::Listen(std::vector<ActivatedSocket> activated) {
  Result<std::vector<Listener>> listeners =
      activated.empty() ? OpenListeners(ListenSettingsFor(options_))
                        : AdoptActivatedSockets(std::move(activated), options_);
  LARDER_RETURN_IF_ERROR(listeners);
  NetworkSettings settings = NetworkSettingsFor(options_);
  settings.tls = credentials_.tls.get();
  std::vector<std::unique_ptr<FlashReader>> readers;
  LARDER_ASSIGN_OR_RETURN(readers, MakeFlashReaders(options_, flash_.get()));
  const auto new_sessions = [this, reader = readers.begin()]() mutable {
    return service_->NewSessionFactory(std::move(*reader++));
  };
  LARDER_ASSIGN_OR_RETURN(network_, Network::Create(std::move(settings), system_clock_,
                                                    std::move(*listeners), loop_, new_sessions));
  if (const std::optional<ListenSpec>& address = options_.metrics_address) {
    LARDER_ASSIGN_OR_RETURN(monitor_,
                            MonitorServer::Bind(address->host, address->port.value_or(0)));
  }
  return {};
}

Status Server::LoadSnapshot() {
  if (options_.memory_file.empty()) return flash_ ? flash_->Start() : Status();
  Result<std::unique_ptr<SnapshotFile>> file = SnapshotFile::Open(options_.memory_file);
  LARDER_RETURN_IF_ERROR(file);
  return warm_restart_.emplace(std::move(*file), *cache_).Load();
}

Status Server::Start() {
  if (monitor_) {
    const bool shows_keys = credentials_.authenticator() == nullptr && !options_.disable_dumping;
    LARDER_RETURN_IF_ERROR(
        monitor_->Start(*this, shows_keys ? KeyDisplay::kShown : KeyDisplay::kHidden));
  }
  if (const std::optional<std::chrono::microseconds> interval = WatchdogInterval()) {
    events_
        .emplace_back(loop_,
                      [this] {
                        if (Healthy()) NotifyAlive();
                      })
        .Every(*interval);
  }
  // The threads may fail to start, so they come first. They get no work until the network opens.
  network_->StartWorkers();
  if (warm_restart_) LARDER_RETURN_IF_ERROR(warm_restart_->Retire());
  network_->Open();
  if (!options_.port_filename.empty()) {
    const Status status = WritePortFile(options_.port_filename, network_->listeners());
    LOG_IF(WARNING, !status.ok()) << status.error().message;
  }
  if (options_.verbose > 1) {
    // The listeners come first: some fixtures give up after 50 lines, and there are more classes.
    LogListeners(network_->listeners());
    LogSizeClasses(cache_->geometry());
  }
  return {};
}

Status Server::RunUntilStopped() {
  while (!stopping_) loop_.WaitAndRun();
  NotifyStopping();
  monitor_.reset();
  network_->Stop();
  network_.reset();  // Clients are refused during the save, and not kept waiting.
  cache_->StopBackgroundThreads();
  if (options_.debug_commands) LARDER_RETURN_IF_ERROR(Audit());
  return warm_restart_ ? warm_restart_->Save() : Status();
}

std::string Server::Whereabouts() const {
  std::string text = "listening on";
  for (const Listener& listener : network_->listeners()) text += " " + listener.name;
  if (monitor_) text += fmt::format(", with metrics on port {}", monitor_->port());
  return text;
}

void Server::Reload() {
  NotifyReloading();
  const Status reloaded = credentials_.Reload();
  // A signal has no reply, so the status line is where `systemctl reload` can show a failure.
  NotifyReady(reloaded.ok() ? Whereabouts()
                            : fmt::format("the last reload failed: {}; {}",
                                          reloaded.error().message, Whereabouts()));
}

Status Server::Audit() {
  const std::vector<std::string> faults = cache_->Audit();
  for (const std::string& fault : faults) LOG(ERROR) << "audit: " << fault;
  if (!faults.empty()) return Error{"the audit has found faults in the cache", EX_SOFTWARE};
  LOG_IF(INFO, options_.verbose > 0) << "audit: clean";
  return {};
}

StatList Server::TlsStats() const {
  return credentials_.tls ? credentials_.tls->Stats() : StatList();
}

Status Server::RefreshCertificates() {
  return credentials_.tls ? credentials_.tls->Reload() : Error{"TLS not enabled"};
}

StatList Server::Stats(std::string_view group) {
  return service_->Stats(group).value_or(StatList());
}

}  // namespace larder
