//go:build cgo && unix

#include "shim.h"

#include <dlfcn.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define POINTER(result, name, params, args) static result(*call##name) params;
FD_API(POINTER, POINTER)

#define FORWARD(result, name, params, args) result fd##name params { return call##name args; }
#define FORWARD_VOID(result, name, params, args) void fd##name params { call##name args; }
FD_API(FORWARD, FORWARD_VOID)

bool fd_bind(const char *file, char why[FD_TEXT]) {
  void *library = dlopen(file, RTLD_NOW | RTLD_LOCAL);
  if (!library) {
    snprintf(why, FD_TEXT, "%s", dlerror());
    return false;
  }
#define BIND(result, name, params, args) \
  if (!(call##name = (result(*) params)dlsym(library, "SoapySDR" #name))) { \
    snprintf(why, FD_TEXT, "%s lacks SoapySDR" #name, file); \
    dlclose(library); \
    return false; \
  }
  FD_API(BIND, BIND)
  return true;
}

fd_stream *fd_setup(SoapySDRDevice *d, int dir, const fd_kwargs *args) {
  size_t channel = 0;
  fd_stream *s = calloc(1, sizeof *s);
  if (s && (s->handle = callDevice_setupStream(d, dir, "CS16", &channel, 1, args))) {
    s->device = d;
    return s;
  }
  free(s);
  return NULL;
}

int fd_activate(fd_stream *s) { return callDevice_activateStream(s->device, s->handle, 0, 0, 0); }
int fd_deactivate(fd_stream *s) { return callDevice_deactivateStream(s->device, s->handle, 0, 0); }
size_t fd_mtu(fd_stream *s) { return callDevice_getStreamMTU(s->device, s->handle); }

int fd_close(fd_stream *s) {
  int code = callDevice_closeStream(s->device, s->handle);
  free(s);
  return code;
}

// The last error belongs to the OS thread, so it is copied before Go can move.
static fd_outcome finish(fd_stream *s, fd_outcome o) {
  o.threw = o.code < 0 && callDevice_lastStatus() != 0;
  if (o.threw) snprintf(s->error, FD_TEXT, "%s", callDevice_lastError());
  return o;
}

fd_outcome fd_read(fd_stream *s, void *iq, size_t n, long timeout_us) {
  fd_outcome o = {0};
  o.code = callDevice_readStream(s->device, s->handle, &iq, n, &o.flags, &o.ns, timeout_us);
  return finish(s, o);
}

fd_outcome fd_write(fd_stream *s, const void *iq, size_t n, int flags, long long ns, long timeout_us) {
  fd_outcome o = {0};
  o.code = callDevice_writeStream(s->device, s->handle, &iq, n, &flags, ns, timeout_us);
  return finish(s, o);
}

fd_outcome fd_status(fd_stream *s) {
  fd_outcome o = {0};
  size_t channels = 0;
  o.code = callDevice_readStreamStatus(s->device, s->handle, &channels, &o.flags, &o.ns, 0);
  return finish(s, o);
}

// UHD's C interface lacks uhd::log::set_console_level, so it is found by its C++ name.
void fd_stop_uhd_console(const char *file) {
  enum { UHD_LOG_OFF = 6, UHD_LOG_DRAIN_US = 20000 };
  void *module = dlopen(file, RTLD_LAZY | RTLD_NOLOAD);
  if (!module) return;
  void (*set_level)(int) = (void (*)(int))dlsym(module, "_ZN3uhd3log17set_console_levelENS0_14severity_levelE");
  if (set_level) {
    usleep(UHD_LOG_DRAIN_US); // a thread of UHD's may still be printing what discovery said
    set_level(UHD_LOG_OFF);
  }
  dlclose(module);
}

// Any thread may log, the sample threads too. A writer claims a slot by advancing
// log_head, and publishes it by setting its level.
enum { LOG_SLOTS = 128 };
static struct { atomic_uint level; char text[FD_TEXT]; } log_ring[LOG_SLOTS];
static atomic_uint log_head, log_tail, log_dropped;

static void log_message(unsigned level, const char *text) {
  unsigned head = log_head;
  do {
    if ((int)(head - log_tail) >= LOG_SLOTS) {
      log_dropped++;
      return;
    }
  } while (!atomic_compare_exchange_weak(&log_head, &head, head + 1));
  snprintf(log_ring[head % LOG_SLOTS].text, FD_TEXT, "%s", text ? text : "");
  log_ring[head % LOG_SLOTS].level = level ? level : 1;
}

void fd_log_start(void) { call_registerLogHandler(log_message); }

unsigned fd_log_next(char text[FD_TEXT]) {
  unsigned slot = log_tail % LOG_SLOTS, level = log_ring[slot].level;
  if (level) {
    snprintf(text, FD_TEXT, "%s", log_ring[slot].text);
    log_ring[slot].level = 0;
    log_tail++;
  }
  return level;
}

unsigned fd_log_dropped(void) { return atomic_exchange(&log_dropped, 0); }
