// What Go calls: fd<name> for each function of api.h, and the stream calls.
#pragma once

#include "api.h"

#define FD_DECLARE(result, name, params, args) result fd##name params;
FD_API(FD_DECLARE, FD_DECLARE)

enum { FD_TEXT = 1024 };

// fd_bind loads the library in file. It returns false, with the reason in why, if
// that fails. Nothing else may be called until it has succeeded.
bool fd_bind(const char *file, char why[FD_TEXT]);

// A stream call's outcome is returned by value, which Go need not allocate. If the
// driver threw, the text is in the stream's error.
typedef struct { int code, flags; long long ns; bool threw; } fd_outcome;
typedef struct { SoapySDRDevice *device; SoapySDRStream *handle; char error[FD_TEXT]; } fd_stream;

// A driver's stream handle may be a small integer, which Go would take for a bad
// pointer, so it stays in C. fd_setup returns NULL on failure; fd_close frees s.
fd_stream *fd_setup(SoapySDRDevice *d, int dir, const fd_kwargs *args);
int fd_activate(fd_stream *s);
int fd_deactivate(fd_stream *s);
int fd_close(fd_stream *s);
size_t fd_mtu(fd_stream *s);
fd_outcome fd_read(fd_stream *s, void *iq, size_t n, long timeout_us);
fd_outcome fd_write(fd_stream *s, const void *iq, size_t n, int flags, long long ns, long timeout_us);
fd_outcome fd_status(fd_stream *s);

// fd_stop_uhd_console turns UHD's console log off, if the loaded module in file uses UHD.
void fd_stop_uhd_console(const char *file);

// fd_log_start sends the library's messages to a ring, which drops what it cannot hold.
void fd_log_start(void);
// fd_log_next takes the oldest message and returns its level, or 0 if there is none.
// One thread at a time may call it.
unsigned fd_log_next(char text[FD_TEXT]);
// fd_log_dropped returns the number of messages dropped since it was last called.
unsigned fd_log_dropped(void);
