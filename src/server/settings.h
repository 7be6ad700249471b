// The options, as each part wants them.
#ifndef LARDER_SERVER_SETTINGS_H_
#define LARDER_SERVER_SETTINGS_H_

#include "larder/cache/config.h"
#include "larder/command/service.h"
#include "larder/config/options.h"
#include "larder/net/listener.h"
#include "larder/net/network.h"
#include "larder/security/tls_context.h"

namespace larder {

CacheConfig CacheConfigFor(const Options& options);
ListenSettings ListenSettingsFor(const Options& options);
NetworkSettings NetworkSettingsFor(const Options& options);
ServiceSettings ServiceSettingsFor(const Options& options);
TlsSettings TlsSettingsFor(const Options& options);

// The descriptors that the server needs beside its clients'.
int OwnDescriptors(const Options& options);

}  // namespace larder

#endif  // LARDER_SERVER_SETTINGS_H_
