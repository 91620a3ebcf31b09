// A stand-in for the USB link of a LimeSDR, under the real LimeSuite. Load it with LD_PRELOAD.
// It streams noise on the wall clock, and leaks what is sent into what is received.
// docs/guides/testing.md lists its environment variables.
#include "chip.hpp"

#include <ConnectionRegistry.h>
#include <IConnection.h>
#include <dataTypes.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <cstring>
#include <map>
#include <mutex>
#include <random>
#include <thread>
#include <utility>

namespace {

using Clock = std::chrono::steady_clock;
using Packet = lime::FPGA_DataPacket;
using Lock = std::lock_guard<std::mutex>;

constexpr size_t headerBytes = 16, packetSamples = 1020;
constexpr size_t ringValues = 1 << 22;  // I and Q values, of the noise and of the leakage to come
constexpr uint64_t leakageDelay = 74;   // samples
constexpr double couplingDb = -33;      // from the samples sent to those received, at a gain of 0 dB
constexpr float noiseAmplitude = 20;    // of I and of Q, which is -61 dBFS

int setting(const char *name, int otherwise) {
    const char *text = std::getenv(name);
    return text ? std::atoi(text) : otherwise;
}

const bool mini = setting("LIME_BOARD_MINI", 0);
const double referenceHz = mini ? 40e6 : 30.72e6;

class Board : public lime::IConnection {
public:
    Board() {
        std::normal_distribution<float> gauss(0, noiseAmplitude);
        for (float &value : noise_) value = gauss(random_);
    }
    ~Board() override { report("packets_sent", packetsSent_); }

    bool IsOpen() override { return true; }
    lime::DeviceInfo GetDeviceInfo() override {
        lime::DeviceInfo info;
        info.deviceName = mini ? "LimeSDR-Mini" : "LimeSDR-USB";
        info.expansionName = "UNSUPPORTED";
        info.firmwareVersion = info.hardwareVersion = info.protocolVersion = "4";
        info.gatewareVersion = info.gatewareRevision = "4";
        info.boardSerialNumber = 1;
        return info;
    }
    int DeviceReset(int) override { return 0; }
    int ProgramMCU(const uint8_t *, size_t, MCU_PROG_MODE, ProgrammingCallback) override { return 0; }

    int WriteLMS7002MSPI(const uint32_t *words, size_t count, unsigned) override {
        Lock lock(mutex_);
        for (size_t k = 0; k < count; k++) chip_.write(addressIn(words[k]), words[k]);
        return 0;
    }
    int ReadLMS7002MSPI(const uint32_t *words, uint32_t *values, size_t count, unsigned) override {
        Lock lock(mutex_);
        for (size_t k = 0; k < count; k++) values[k] = chip_.read(addressIn(words[k]));
        return 0;
    }

    int WriteRegisters(const uint32_t *addresses, const uint32_t *values, size_t count) override {
        Lock lock(mutex_);
        for (size_t k = 0; k < count; k++) {
            if (addresses[k] == streamControl && (values[k] & ~fpga_[streamControl] & 1)) startStreaming();
            fpga_[addresses[k]] = values[k];
        }
        return 0;
    }
    int ReadRegisters(const uint32_t *addresses, uint32_t *values, size_t count) override {
        Lock lock(mutex_);
        for (size_t k = 0; k < count; k++) values[k] = readFpga(addresses[k]);
        return 0;
    }

    int ResetStreamBuffers() override { return 0; }
    int GetBuffersCount() const override { return 16; }
    int CheckStreamSize(int packets) const override { return packets; }

    // LimeSuite looks for this test pattern when it sets the phase of the FPGA's clocks.
    int ReceiveData(char *buffer, int bytes, int, int) override {
        constexpr uint8_t pattern[] = {0xAA, 0x5A, 0x55, 0x55, 0xA5, 0xAA};
        for (int k = headerBytes; k < bytes; k++) buffer[k] = pattern[(k - headerBytes) % sizeof pattern];
        return bytes;
    }

    int BeginDataReading(char *, uint32_t, int) override { return 0; }
    bool WaitForReading(int, unsigned) override { return true; }
    int FinishDataReading(char *buffer, uint32_t bytes, int) override {
        for (size_t at = 0; at < bytes; at += sizeof(Packet)) {
            std::this_thread::sleep_until(nextPacketDue());
            receive(*reinterpret_cast<Packet *>(buffer + at));
        }
        return bytes;
    }

    int BeginDataSending(const char *buffer, uint32_t bytes, int) override {
        for (size_t at = 0; at + headerBytes < bytes; at += sizeof(Packet))
            transmit(*reinterpret_cast<const Packet *>(buffer + at), std::min(bytes - at, sizeof(Packet)) - headerBytes);
        return 0;
    }
    bool WaitForSending(int, uint32_t) override { return true; }
    int FinishDataSending(const char *, uint32_t bytes, int) override { return bytes; }

private:
    enum FpgaRegister : uint32_t {
        boardId = 0, gatewareVersion = 1, gatewareRevision = 2, streamControl = 0x0A, pllState = 0x21,
        testState = 0x65, referenceCountLow = 0x72, referenceCountHigh = 0x73
    };

    static unsigned addressIn(uint32_t word) { return word >> 16 & 0x7FF; }

    uint32_t readFpga(uint32_t address) {
        // The FPGA counts the reference during a fixed number of cycles of the USB chip's clock.
        const uint32_t referenceCount = referenceHz / (mini ? 100e6 : 100.6e6) * 16777210;
        switch (address) {
        case boardId: return mini ? 0x11 : 0x0E;
        case gatewareVersion: return 2;
        case gatewareRevision: return 30;
        case pllState: return 5;  // configured, and its phase found
        case testState: return 4; // the reference has been counted
        case referenceCountLow: return referenceCount & 0xFFFF;
        case referenceCountHigh: return referenceCount >> 16;
        default: return fpga_[address];
        }
    }

    void startStreaming() {
        started_ = Clock::now();
        rateHz_ = chip_.sampleRateHz();
        received_ = 0;
    }

    Clock::time_point timeOf(uint64_t sample) const {
        return started_ + std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(sample / rateHz_));
    }
    Clock::time_point nextPacketDue() {
        Lock lock(mutex_);
        return timeOf(received_ + packetSamples);
    }

    void receive(Packet &packet) {
        constexpr uint8_t lateFlag = 1 << 3;
        Lock lock(mutex_);
        std::memset(packet.reserved, 0, sizeof packet.reserved);
        if (std::exchange(late_, false)) packet.reserved[0] = lateFlag;
        packet.counter = received_;
        const float *noise = &noise_[2 * (random_() % (ringValues / 2 - packetSamples))];
        auto *values = reinterpret_cast<int16_t *>(packet.data);
        for (size_t k = 0; k < 2 * packetSamples; k++) {
            const float sum = noise[k] + std::exchange(leakage_[(2 * received_ + k) % ringValues], 0);
            values[k] = 16 * std::lrint(std::clamp(sum / 16, -2048.0f, 2047.0f)); // a 12-bit converter
        }
        received_ += packetSamples;
    }

    void transmit(const Packet &packet, size_t bytes) {
        Lock lock(mutex_);
        if (timeOf(packet.counter) < Clock::now()) {
            late_ = true;
            return;
        }
        if (packetsSent_++ == 0) {
            report("sample_rate_hz", rateHz_);
            report("tx_oscillator_hz", chip_.txOscillatorHz());
            report("tx_mixer_hz", chip_.txMixerHz());
        }
        const float coupling = std::pow(10, (couplingDb + chip_.txGainDb()) / 20);
        const auto *values = reinterpret_cast<const int16_t *>(packet.data);
        for (size_t k = 0; k < bytes / 2; k++)
            leakage_[(2 * (packet.counter + leakageDelay) + k) % ringValues] = coupling * values[k];
    }

    std::mutex mutex_; // guards all that follows
    Chip chip_{referenceHz, static_cast<unsigned>(setting("LIME_BOARD_AMPLIFIER", 24))};
    std::map<uint32_t, uint32_t> fpga_;
    std::mt19937 random_{1};
    std::vector<float> noise_ = std::vector<float>(ringValues), leakage_ = std::vector<float>(ringValues);
    Clock::time_point started_;
    double rateHz_ = 1;
    uint64_t received_ = 0, packetsSent_ = 0;
    bool late_ = false;
};

class Link : public lime::ConnectionRegistryEntry {
public:
    Link() : ConnectionRegistryEntry(mini ? "FT601" : "FX3") {}

    std::vector<lime::ConnectionHandle> enumerate(const lime::ConnectionHandle &) override {
        lime::ConnectionHandle handle;
        handle.name = "LimeSDR";
        handle.media = "USB 3.0";
        handle.serial = "0001";
        return {handle};
    }
    lime::IConnection *make(const lime::ConnectionHandle &) override { return new Board; }
};

// LimeSuite registers its own links on first use. Ours comes after, and so replaces the one of its name.
const struct Registration {
    Registration() {
        lime::ConnectionRegistry::moduleNames();
        new Link; // the registry keeps it for the life of the process
    }
} registration;

} // namespace
