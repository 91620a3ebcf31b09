// Compiles only if api.h agrees with the installed headers. The test defines
// OUR_<name> as the Go value of each constant.
#include <SoapySDR/Device.h>
#include <SoapySDR/Logger.h>
#include <SoapySDR/Modules.h>
#include <SoapySDR/Version.h>

#define FD_REAL_HEADERS
#define FD_RANGE SoapySDRRange
#define FD_KWARGS SoapySDRKwargs
#define FD_LEVEL SoapySDRLogLevel
#include "../api.h"

_Static_assert(SOAPY_SDR_API_VERSION >= 0x00080000, "version");

#define SAME_TYPE(a, b) __builtin_types_compatible_p(__typeof__(a), __typeof__(b))
#define FUNCTION(result, name, params, args) _Static_assert(SAME_TYPE(&SoapySDR##name, result(*) params), #name);
FD_API(FUNCTION, FUNCTION)

#define FIELD(ours, theirs, f) \
  _Static_assert(sizeof(ours) == sizeof(theirs) && offsetof(ours, f) == offsetof(theirs, f) && \
                 SAME_TYPE(((ours *)0)->f, ((theirs *)0)->f), #f);
FIELD(fd_range, SoapySDRRange, minimum)
FIELD(fd_range, SoapySDRRange, maximum)
FIELD(fd_range, SoapySDRRange, step)
FIELD(fd_kwargs, SoapySDRKwargs, size)
FIELD(fd_kwargs, SoapySDRKwargs, keys)
FIELD(fd_kwargs, SoapySDRKwargs, vals)
_Static_assert(SAME_TYPE(SoapySDRLogLevel, unsigned), "log level");

#define CONSTANT(name) _Static_assert(OUR_##name == SOAPY_SDR_##name, #name);
CONSTANT(TX) CONSTANT(RX)
CONSTANT(END_BURST) CONSTANT(HAS_TIME) CONSTANT(MORE_FRAGMENTS)
CONSTANT(TIMEOUT) CONSTANT(STREAM_ERROR) CONSTANT(CORRUPTION) CONSTANT(OVERFLOW)
CONSTANT(NOT_SUPPORTED) CONSTANT(TIME_ERROR) CONSTANT(UNDERFLOW)
