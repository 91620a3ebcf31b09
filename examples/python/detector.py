#!/usr/bin/env python3
"""A detector of narrow signals, such as a wireless microphone.

    python3 detector.py detector.sock &
    fdmacd sim --set sensing.statistics=socket \\
        --set sensing.socket=detector.sock \\
        --set primary.waveform=microphone --set primary.snr=-18dB \\
        --set primary.offset=random

It looks for one bin of the spectrum that stands over the others, so it needs
no floor. It takes the noise to be flat, which a real receiver's is not.
"""

import argparse
import math

import numpy as np

import fdmacd


def build(setup: fdmacd.Setup) -> fdmacd.Statistic:
    bins = int(setup.options.get("bins", 256))
    # The power of the weakest signal looked for, over the noise in its bin.
    snr = float(setup.options.get("bin_snr", 1.0))

    def weigh(batch: fdmacd.Batch) -> float:
        segments = len(batch.iq) // bins
        if segments == 0:
            return 0.0
        spectra = np.fft.fft(batch.iq[:segments * bins].reshape(-1, bins))
        power = (spectra.real**2 + spectra.imag**2).sum(axis=0)
        noise = power.mean() / segments
        if not 0 < noise < math.inf:
            return math.nan
        # Each bin's log-likelihood ratio, and then that of "in any one bin".
        nats = power / noise * snr / (1 + snr) - segments * math.log1p(snr)
        top = nats.max()
        return float(top + math.log(np.exp(nats - top).mean()))

    return weigh


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("socket", help="the daemon's sensing.socket")
    fdmacd.serve(parser.parse_args().socket, build)
