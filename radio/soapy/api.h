// The part of the SoapySDR 0.8 C API that we call, declared here so that a build
// needs neither its headers nor the library. testdata/abi.c compares the two.
#pragma once

#include <stdbool.h>
#include <stddef.h>

#ifndef FD_REAL_HEADERS
typedef struct SoapySDRDevice SoapySDRDevice;
typedef struct SoapySDRStream SoapySDRStream;
#define FD_RANGE fd_range
#define FD_KWARGS fd_kwargs
#define FD_LEVEL unsigned
#endif

typedef struct { double minimum, maximum, step; } fd_range;
typedef struct { size_t size; char **keys, **vals; } fd_kwargs;
typedef void (*fd_log_handler)(FD_LEVEL, const char *);

#define FD_QUERY const SoapySDRDevice *d, int dir, size_t ch
#define FD_CHANGE SoapySDRDevice *d, int dir, size_t ch
#define FD_STREAM SoapySDRDevice *d, SoapySDRStream *s

// X(result, name without its "SoapySDR", parameters, arguments); V has no result.
#define FD_API(X, V) \
  X(const char *, _getABIVersion, (void), ()) \
  X(char **, _listModules, (size_t *n), (n)) \
  X(char *, _loadModule, (const char *path), (path)) \
  X(FD_KWARGS, _getLoaderResult, (const char *path), (path)) \
  V(void, _registerLogHandler, (fd_log_handler h), (h)) \
  V(void, _free, (void *p), (p)) \
  V(void, Strings_clear, (char ***p, size_t n), (p, n)) \
  X(FD_KWARGS, Kwargs_fromString, (const char *text), (text)) \
  V(void, Kwargs_clear, (FD_KWARGS *p), (p)) \
  V(void, KwargsList_clear, (FD_KWARGS *p, size_t n), (p, n)) \
  X(int, Device_lastStatus, (void), ()) \
  X(const char *, Device_lastError, (void), ()) \
  X(FD_KWARGS *, Device_enumerateStrArgs, (const char *args, size_t *n), (args, n)) \
  X(SoapySDRDevice *, Device_makeStrArgs, (const char *args), (args)) \
  X(int, Device_unmake, (SoapySDRDevice *d), (d)) \
  X(char *, Device_getDriverKey, (const SoapySDRDevice *d), (d)) \
  X(char *, Device_getHardwareKey, (const SoapySDRDevice *d), (d)) \
  X(FD_KWARGS, Device_getHardwareInfo, (const SoapySDRDevice *d), (d)) \
  X(size_t, Device_getNumChannels, (const SoapySDRDevice *d, int dir), (d, dir)) \
  X(bool, Device_getFullDuplex, (FD_QUERY), (d, dir, ch)) \
  X(char *, Device_getNativeStreamFormat, (FD_QUERY, double *scale), (d, dir, ch, scale)) \
  X(char **, Device_listAntennas, (FD_QUERY, size_t *n), (d, dir, ch, n)) \
  X(int, Device_setAntenna, (FD_CHANGE, const char *name), (d, dir, ch, name)) \
  X(char *, Device_getAntenna, (FD_QUERY), (d, dir, ch)) \
  X(bool, Device_hasGainMode, (FD_QUERY), (d, dir, ch)) \
  X(int, Device_setGainMode, (FD_CHANGE, bool automatic), (d, dir, ch, automatic)) \
  X(bool, Device_getGainMode, (FD_QUERY), (d, dir, ch)) \
  X(int, Device_setGain, (FD_CHANGE, double v), (d, dir, ch, v)) \
  X(double, Device_getGain, (FD_QUERY), (d, dir, ch)) \
  X(FD_RANGE, Device_getGainRange, (FD_QUERY), (d, dir, ch)) \
  X(int, Device_setFrequency, (FD_CHANGE, double v, const FD_KWARGS *args), (d, dir, ch, v, args)) \
  X(int, Device_setFrequencyComponent, \
    (FD_CHANGE, const char *name, double v, const FD_KWARGS *args), (d, dir, ch, name, v, args)) \
  X(double, Device_getFrequencyComponent, (FD_QUERY, const char *name), (d, dir, ch, name)) \
  X(int, Device_writeChannelSetting, (FD_CHANGE, const char *key, const char *value), (d, dir, ch, key, value)) \
  X(double, Device_getFrequency, (FD_QUERY), (d, dir, ch)) \
  X(FD_RANGE *, Device_getFrequencyRange, (FD_QUERY, size_t *n), (d, dir, ch, n)) \
  X(int, Device_setSampleRate, (FD_CHANGE, double v), (d, dir, ch, v)) \
  X(double, Device_getSampleRate, (FD_QUERY), (d, dir, ch)) \
  X(FD_RANGE *, Device_getSampleRateRange, (FD_QUERY, size_t *n), (d, dir, ch, n)) \
  X(int, Device_setBandwidth, (FD_CHANGE, double v), (d, dir, ch, v)) \
  X(double, Device_getBandwidth, (FD_QUERY), (d, dir, ch)) \
  X(FD_RANGE *, Device_getBandwidthRange, (FD_QUERY, size_t *n), (d, dir, ch, n)) \
  X(bool, Device_hasHardwareTime, (const SoapySDRDevice *d, const char *what), (d, what)) \
  X(long long, Device_getHardwareTime, (const SoapySDRDevice *d, const char *what), (d, what)) \
  X(SoapySDRStream *, Device_setupStream, \
    (SoapySDRDevice *d, int dir, const char *format, const size_t *chs, size_t n, const FD_KWARGS *args), \
    (d, dir, format, chs, n, args)) \
  X(int, Device_closeStream, (FD_STREAM), (d, s)) \
  X(size_t, Device_getStreamMTU, (const SoapySDRDevice *d, SoapySDRStream *s), (d, s)) \
  X(int, Device_activateStream, (FD_STREAM, int flags, long long ns, size_t n), (d, s, flags, ns, n)) \
  X(int, Device_deactivateStream, (FD_STREAM, int flags, long long ns), (d, s, flags, ns)) \
  X(int, Device_readStream, \
    (FD_STREAM, void *const *buffs, size_t n, int *flags, long long *ns, long us), \
    (d, s, buffs, n, flags, ns, us)) \
  X(int, Device_writeStream, \
    (FD_STREAM, const void *const *buffs, size_t n, int *flags, long long ns, long us), \
    (d, s, buffs, n, flags, ns, us)) \
  X(int, Device_readStreamStatus, \
    (FD_STREAM, size_t *mask, int *flags, long long *ns, long us), (d, s, mask, flags, ns, us))
