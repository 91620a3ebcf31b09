// The registers of an LMS7002M, with just enough behind them for LimeSuite to set it up.
// Fields are named as in LimeSuite's LMS7002M_parameters.h.
#pragma once

#include <LMS7002M_parameters.h>

#include <cmath>
#include <cstdint>
#include <cstdio>

// Writes a line that the tests read.
inline void report(const char *what, double value) { std::fprintf(stderr, "board: %s %.3f\n", what, value); }

class Chip {
public:
    // bestAmplifierCode is the baseband gain that LimeSuite is to find best. Each board has its own.
    Chip(double referenceHz, unsigned bestAmplifierCode) : referenceHz_(referenceHz), bestAmplifierCode_(bestAmplifierCode) {}

    void write(unsigned address, uint16_t value) {
        const unsigned selected = address < firstBanked ? 1 : field(LMS7_MAC);
        if (selected & 1) banks_[0][address] = value;
        if (selected & 2) banks_[1][address] = value;
        if (address == mcuCommand && banks_[0][mcuOwnsBus]) runProcedure(value);
    }

    uint16_t read(unsigned address) const {
        const int bank = address >= firstBanked && field(LMS7_MAC) == 2;
        const uint16_t stored = banks_[bank][address];
        switch (address) {
        case mcuResult: return mcuResult_;
        case mcuState: return 0x41; // programmed, and ready for more
        case version: return 0x3841;
        case clockComparators:
        case synthesiserComparators: return (stored & ~0x3000) | 0x2000; // in lock
        case signalStrength: return field(LMS7_CG_IAMP_TBB, bank) > bestAmplifierCode_ ? 0x2000 : 0x100;
        default: return stored;
        }
    }

    // The transmit gain of channel A, on the scale of SoapyLMS7.
    double txGainDb() const {
        const int loss = field(LMS7_LOSS_MAIN_TXPAD_TRF); // in steps of 1 dB up to 10, and then of 2 dB
        return 52 - (loss > 10 ? 2 * loss - 10 : loss) + 20 * std::log10(double(field(LMS7_CG_IAMP_TBB)) / bestAmplifierCode_);
    }

    double txOscillatorHz() const {
        const double ratio = field(LMS7_INT_SDM, 1) + 4 + fraction(banks_[1][0x11E], banks_[1][0x11D]);
        return referenceHz_ * ratio * (1 + field(LMS7_EN_DIV2_DIVPROG, 1)) / (2 << field(LMS7_DIV_LOCH, 1));
    }

    // How far the transmitter's digital mixer moves the signal from the oscillator.
    double txMixerHz() const {
        if (field(LMS7_CMIX_BYP_TXTSP)) return 0;
        const double cycles = (banks_[0][0x242] * 65536.0 + banks_[0][0x243]) / 4294967296.0;
        return (field(LMS7_CMIX_SC_TXTSP) ? -1 : 1) * cycles * sampleRateHz() * oversampling(LMS7_HBI_OVR_TXTSP);
    }

    double sampleRateHz() const {
        const double ratio = field(LMS7_INT_SDM_CGEN) + 1 + fraction(banks_[0][0x88], banks_[0][0x87]);
        double clockHz = referenceHz_ * ratio / 2 / (field(LMS7_DIV_OUTCH_CGEN) + 1);
        if (field(LMS7_EN_ADCCLKH_CLKGN)) clockHz /= 1 << field(LMS7_CLKH_OV_CLKL_CGEN);
        return clockHz / 4 / oversampling(LMS7_HBD_OVR_RXTSP);
    }

private:
    enum Register : unsigned {
        mcuCommand = 0, mcuResult = 1, mcuState = 3, mcuOwnsBus = 6, version = 0x2F, clockComparators = 0x8C,
        firstBanked = 0x100, synthesiserComparators = 0x123, signalStrength = 0x40F
    };

    unsigned field(const LMS7Parameter &p, int bank = 0) const {
        return banks_[bank][p.address] >> p.lsb & ((1u << (p.msb - p.lsb + 1)) - 1);
    }
    static double fraction(uint16_t high, uint16_t low) { return ((high & 15) * 65536.0 + low) / (1 << 20); }
    int oversampling(const LMS7Parameter &p) const { return field(p) == 7 ? 2 : 2 << field(p); }

    // The chip gives a calibration up if its loopback is too weak. The gain at which it does so is our choice.
    void runProcedure(unsigned procedure) {
        constexpr unsigned calibrateTx = 1, identify = 255, calibrationProgram = 5, loopbackTooWeak = 5;
        constexpr double leastGainDb = 10;
        if (procedure == 0) return;
        mcuResult_ = procedure == identify ? calibrationProgram : 0;
        if (procedure != calibrateTx) return;
        report("tx_calibration_gain_db", txGainDb());
        if (txGainDb() < leastGainDb) mcuResult_ = loopbackTooWeak;
    }

    const double referenceHz_;
    const unsigned bestAmplifierCode_;
    uint16_t banks_[2][0x800] = {}; // channels A and B; for the synthesisers, receive and transmit
    uint16_t mcuResult_ = 0;
};
