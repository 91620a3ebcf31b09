// Each peer repeats its work n times in C, so that cgo's call cost is paid once a round.
// impl names a VOLK implementation; NULL asks VOLK's dispatcher, which looks up no name.
#include <complex.h>
#include <stdint.h>
#include <stdlib.h>

#include <fftw3.h>
#include <liquid/liquid.h>
#include <volk/constants.h>
#include <volk/volk.h>

const char *peer_fftw_version(void);

float peer_real_energy(int n, const char *impl, const float complex *x, int samples);
float peer_complex_energy(int n, const char *impl, const float complex *x, int samples);
void peer_convert(int n, const char *impl, float complex *dst, const int16_t *src, float divisor, int samples);
void peer_filter(int n, firfilt_cccf filter, float complex *dst, float complex *src, int samples);
void peer_fft(int n, fftwf_plan plan);

// soft has two values, 0 to 255, and decisions a word, for each bit of dst and of the tail.
void peer_viterbi(int n, const char *impl, uint8_t *dst, int bytes, uint8_t *soft, uint64_t *decisions);

// A modem sends one payload and counts the frames that arrive with it.
typedef struct {
	ofdmflexframegen generator;
	ofdmflexframesync synchronizer;
	const uint8_t *payload;
	int bytes, good;
} peer_modem;

peer_modem *peer_modem_create(const uint8_t *payload, int bytes);
// Returns the samples in a frame, for which dst must have room.
int peer_transmit(int n, peer_modem *m, float complex *dst);
void peer_receive(int n, peer_modem *m, float complex *x, int samples);
