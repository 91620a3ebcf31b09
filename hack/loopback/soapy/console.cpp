#include "console.hpp"

#include <SoapySDR/Logger.hpp>

#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <string>

namespace uhd::log {

static std::atomic<severity_level> &consoleLevel() {
    const char *variable = std::getenv("UHD_LOG_CONSOLE_LEVEL");
    const std::string name = variable ? variable : "info";
    static std::atomic level{name == "info" ? info : name == "warning" ? warning : off};
    return level;
}

void set_console_level(severity_level level) { consoleLevel() = level; }

} // namespace uhd::log

void fdloop::logLikeUhd(uhd::log::severity_level level, const char *text, bool opening) {
    const bool warns = level == uhd::log::warning;
    if (level >= uhd::log::consoleLevel()) std::fprintf(stderr, "[%s] [fdloop] %s\n", warns ? "WARNING" : "INFO", text);
    if (opening) SoapySDR::log(warns ? SOAPY_SDR_WARNING : SOAPY_SDR_INFO, text);
}
