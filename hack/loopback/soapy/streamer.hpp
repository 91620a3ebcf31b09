// The streaming half of a device: its place on the ether, its thread, and all of the waiting.
#pragma once

#include "receiver.hpp"
#include "transmitter.hpp"

#include <SoapySDR/Constants.h>

#include <condition_variable>
#include <mutex>
#include <thread>

namespace fdloop {

struct Stream {
    int direction;
    Format format{};
    size_t mtu = 0;
    bool skipsCalibration = false;
    bool open = false, active = false;
};

// Every method may be called from any thread. Those named after SoapySDR's keep their contracts.
class Streamer {
public:
    explicit Streamer(const Options &options);
    ~Streamer();

    const Ether &ether() const { return link_.ether(); }

    Stream *setup(const Stream &stream);
    void close(Stream &stream);
    void activate(Stream &stream);
    void deactivate(Stream &stream);
    int read(void *buffer, size_t count, int &flags, long long &timeNs, long timeoutUs);
    int write(const void *buffer, size_t count, int &flags, long long timeNs, long timeoutUs);
    int readStatus(const Stream &stream, int &flags, long long &timeNs, long timeoutUs);

    void calibrate();
    long long timeNs();
    void setTimeNs(long long ns);
    void setTransmitGain(float amplitude);
    // Has times converted with another rate than the ether's.
    void stampAt(double rateHz);
    void setFineTune(int direction, double hz);
    // As Board's.
    bool applies(Fault fault);
    void note(const std::string &what, long long value);

private:
    using Clock = std::chrono::steady_clock;
    using Lock = std::unique_lock<std::mutex>;

    void join(Lock &lock);
    void restartCounter();
    void radiateCalibration();
    void listen();
    void attend(Lock &lock, Clock::time_point deadline);
    void receive();
    void handle(const Header &header, const char *payload);
    void step(Ticks time, const Sample *samples, size_t count);
    void settle();
    Ticks present() const;

    const Options &options_;

    std::mutex mutex_; // guards all that follows
    std::condition_variable received_, advanced_; // for the reader; for everybody else
    Link link_;
    Board board_;
    Receiver receiver_;
    Antenna antenna_;
    Transmitter transmitter_;
    Stream rx_{SOAPY_SDR_RX}, tx_{SOAPY_SDR_TX};
    std::optional<Role> role_;
    bool joined_ = false, everJoined_ = false, calibrated_ = false;
    bool readerBusy_ = false; // it has samples in hand, and may yet answer them
    // Until then the reader takes the ether's messages itself, and the listener rests.
    Clock::time_point attendedUntil_;
    bool readerWaits_ = false; // on the socket, and would miss what another took from it
    std::condition_variable closed_; // for the listener
    size_t readerWants_ = 1;
    Ticks done_ = 0, blockedUntil_ = 0;
    std::string failure_; // why the device is gone
    bool closing_ = false;

    std::thread listener_;
};

} // namespace fdloop
