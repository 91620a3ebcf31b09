// UHD's way of logging: to the console, and also to SoapySDR once a device is being opened.
#pragma once

// The names and values are UHD's, so that a program finds the same symbol here.
namespace uhd::log {

enum severity_level { info = 2, warning = 3, off = 6 };

void set_console_level(severity_level level);

} // namespace uhd::log

namespace fdloop {

// Only `info`, the default, and `warning` are understood in UHD_LOG_CONSOLE_LEVEL. Any other is `off`.
void logLikeUhd(uhd::log::severity_level level, const char *text, bool opening);

} // namespace fdloop
