"""An ordinary SoapySDR program on the emulated radio. It prints its result as JSON.

usage: client.py MODULE listen|transmit|empty DEVICE_ARGUMENTS
"""
import json
import sys

import numpy as np
import SoapySDR
from SoapySDR import SOAPY_SDR_CF32, SOAPY_SDR_END_BURST, SOAPY_SDR_OVERFLOW, SOAPY_SDR_RX, SOAPY_SDR_TX

TIMEOUT_US = 30_000_000


def start(device, direction):
    stream = device.setupStream(direction, SOAPY_SDR_CF32)
    device.activateStream(stream)
    return stream


def listen(device):
    """Measures the power of 10 ms blocks for a second: the low and the high level, in dBFS."""
    stream = start(device, SOAPY_SDR_RX)
    block = np.empty(round(device.getSampleRate(SOAPY_SDR_RX, 0) / 100), np.complex64)
    powers = []
    for _ in range(100):
        filled = 0
        while filled < len(block):
            count = device.readStream(stream, [block[filled:]], len(block) - filled, timeoutUs=TIMEOUT_US).ret
            if count < 0 and count != SOAPY_SDR_OVERFLOW:
                sys.exit("read: " + SoapySDR.errToStr(count))
            filled += max(count, 0)
        powers.append(np.var(block))
    device.closeStream(stream)
    low, high = 10 * np.log10(np.percentile(powers, [15, 85]))
    return {"low_dbfs": float(low), "high_dbfs": float(high)}


def transmit(device):
    """Sends 0.3 s of QPSK at -12 dBFS with no time stamps, as fast as the device takes it."""
    device.setGain(SOAPY_SDR_TX, 0, 30)
    total = round(0.3 * device.getSampleRate(SOAPY_SDR_TX, 0))
    symbols = np.random.default_rng(1).choice([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j], total)
    samples = (symbols * 10 ** (-12 / 20) / np.sqrt(2)).astype(np.complex64)
    stream = start(device, SOAPY_SDR_TX)
    while len(samples):
        count = device.writeStream(stream, [samples], len(samples), SOAPY_SDR_END_BURST, timeoutUs=TIMEOUT_US).ret
        if count < 0:
            sys.exit("write: " + SoapySDR.errToStr(count))
        samples = samples[count:]
    device.closeStream(stream)
    return {"samples": total}


def empty(device):
    """Tries to end a burst with an empty write."""
    stream = start(device, SOAPY_SDR_TX)
    code = device.writeStream(stream, [np.zeros(1, np.complex64)], 0, SOAPY_SDR_END_BURST).ret
    device.closeStream(stream)
    return {"code": code}


def main(module, action, arguments):
    # Loading one module first keeps SoapySDR from loading the installed drivers.
    if error := SoapySDR.loadModule(module):
        sys.exit(error)
    device = SoapySDR.Device("driver=fdloop," + arguments)
    print(json.dumps({"listen": listen, "transmit": transmit, "empty": empty}[action](device)))


if __name__ == "__main__":
    main(*sys.argv[1:])
