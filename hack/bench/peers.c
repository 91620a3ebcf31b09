#include "peers.h"

#include <string.h>

#define VOLK(kernel, impl, ...) ((impl) ? kernel##_manual(__VA_ARGS__, impl) : kernel(__VA_ARGS__))

enum { STATES = 64, TAIL = 6, CARRIERS = 64, PREFIX = 16, TAPER = 1 };

const char *peer_fftw_version(void) { return fftwf_version; }

float peer_real_energy(int n, const char *impl, const float complex *x, int samples) {
	float sum = 0;
	while (n--)
		VOLK(volk_32f_x2_dot_prod_32f, impl, &sum, (const float *)x, (const float *)x, 2 * samples);
	return sum;
}

float peer_complex_energy(int n, const char *impl, const float complex *x, int samples) {
	float complex sum = 0;
	while (n--)
		VOLK(volk_32fc_x2_conjugate_dot_prod_32fc, impl, &sum, x, x, samples);
	return crealf(sum);
}

void peer_convert(int n, const char *impl, float complex *dst, const int16_t *src, float divisor, int samples) {
	while (n--)
		VOLK(volk_16i_s32f_convert_32f, impl, (float *)dst, src, divisor, 2 * samples);
}

void peer_filter(int n, firfilt_cccf filter, float complex *dst, float complex *src, int samples) {
	while (n--)
		firfilt_cccf_execute_block(filter, src, samples, dst);
}

void peer_fft(int n, fftwf_plan plan) {
	while (n--)
		fftwf_execute(plan);
}

// VOLK's kernel leaves the traceback to its caller. Its states have the newest input lowest.
static void traceback(uint8_t *dst, int bytes, const uint64_t *decisions) {
	uint64_t state = 0;
	for (int i = bytes - 1; i >= 0; i--) {
		unsigned byte = 0;
		for (int j = 7; j >= 0; j--) {
			uint64_t bit = decisions[TAIL + 8 * i + j] >> state & 1;
			state = state >> 1 | bit << (TAIL - 1);
			byte = byte << 1 | bit;
		}
		dst[i] = byte;
	}
}

void peer_viterbi(int n, const char *impl, uint8_t *dst, int bytes, uint8_t *soft, uint64_t *decisions) {
	static const int generators[2] = {0155, 0117}; // 0133 and 0171, reversed
	_Alignas(64) uint8_t branches[STATES], costs[STATES], spare[STATES];
	for (int i = 0; i < STATES; i++)
		branches[i] = __builtin_parity(2 * i % STATES & generators[2 * i / STATES]) ? 255 : 0;
	while (n--) {
		memset(costs, 63, STATES);
		costs[0] = 0;
		memset(decisions, 0, (8 * bytes + TAIL) * sizeof *decisions);
		VOLK(volk_8u_x4_conv_k7_r2_8u, impl, spare, costs, soft, (uint8_t *)decisions, 8 * bytes, TAIL, branches);
		traceback(dst, bytes, decisions);
	}
}

static int count_frame(unsigned char *header, int header_ok, unsigned char *payload, unsigned bytes, int payload_ok,
                       framesyncstats_s stats, void *modem) {
	peer_modem *m = modem;
	m->good += header_ok && payload_ok && (int)bytes == m->bytes && !memcmp(payload, m->payload, bytes);
	return 0;
}

peer_modem *peer_modem_create(const uint8_t *payload, int bytes) {
	ofdmflexframegenprops_s uncoded = {
	    .check = LIQUID_CRC_32, .fec0 = LIQUID_FEC_NONE, .fec1 = LIQUID_FEC_NONE, .mod_scheme = LIQUID_MODEM_QPSK};
	peer_modem *m = malloc(sizeof *m);
	if (!m)
		abort();
	*m = (peer_modem){
	    .generator = ofdmflexframegen_create(CARRIERS, PREFIX, TAPER, NULL, &uncoded),
	    .synchronizer = ofdmflexframesync_create(CARRIERS, PREFIX, TAPER, NULL, count_frame, m),
	    .payload = payload,
	    .bytes = bytes,
	};
	return m;
}

int peer_transmit(int n, peer_modem *m, float complex *dst) {
	static const unsigned char header[8];
	int samples = 0;
	while (n--) {
		ofdmflexframegen_assemble(m->generator, header, m->payload, m->bytes);
		samples = 0;
		for (int done = 0; !done; samples += CARRIERS + PREFIX)
			done = ofdmflexframegen_write(m->generator, dst + samples, CARRIERS + PREFIX);
	}
	return samples;
}

void peer_receive(int n, peer_modem *m, float complex *x, int samples) {
	while (n--)
		ofdmflexframesync_execute(m->synchronizer, x, samples);
}
