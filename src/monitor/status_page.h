#ifndef LARDER_MONITOR_STATUS_PAGE_H_
#define LARDER_MONITOR_STATUS_PAGE_H_

#include <string>

#include "larder/monitor/monitor_source.h"

namespace larder {

// The groups of statistics that the page shows, as a JSON object of objects of strings. Plain
// `stats` is "general", and "hotkeys" is missing if keys are hidden. It is ASCII without markup, so
// it can also stand inside a <script> element.
std::string RenderStatusJson(MonitorSource& source, KeyDisplay keys);

// The page comes with its first figures, and fetches the later ones.
std::string RenderStatusPage(MonitorSource& source, KeyDisplay keys);

// Allows the page's own style and script, and requests to its own server. Nothing else.
std::string ContentSecurityPolicy();

}  // namespace larder

#endif  // LARDER_MONITOR_STATUS_PAGE_H_
