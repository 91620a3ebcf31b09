// The device as SoapySDR sees it: its answers, its settings, and its registration as driver=fdloop.
#include "console.hpp"
#include "oscillator.hpp"
#include "serial.hpp"
#include "streamer.hpp"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>

#include <cmath>
#include <mutex>

namespace fdloop {

using Names = std::vector<std::string>;
using SoapySDR::Kwargs;

class Device : public SoapySDR::Device {
public:
    explicit Device(const Kwargs &args)
        : options_(args), model_(options_.personality), streamer_(options_), serial_(options_.serial, options_.ether) {
        for (const int direction : {SOAPY_SDR_TX, SOAPY_SDR_RX}) {
            const Names &antennas = model_.side(direction).antennas;
            if (!antennas.empty()) settings_[direction].antenna = antennas.front();
            settings_[direction].frequencyHz = model_.frequencyHz.minimum();
            settings_[direction].rateHz = streamer_.ether().rate;
        }
        if (model_.family == Family::Lime) settings_[SOAPY_SDR_RX].gainDb = 32;
        if (streamer_.applies(Fault::LeftOn)) settings_[SOAPY_SDR_TX].gainDb = model_.tx.gainDb.maximum();
        settings_[SOAPY_SDR_RX].agc = model_.family == Family::BladeRf;
        applyTransmitGain();
        if (options_.has(Fault::Console)) {
            logLikeUhd(uhd::log::info, "opened", true);
            logLikeUhd(uhd::log::warning, "the link is slow", true);
        }
    }

    std::string getDriverKey() const override { return model_.driverKey; }
    std::string getHardwareKey() const override { return model_.hardwareKey; }
    Kwargs getHardwareInfo() const override {
        Kwargs info{{"serial", serial_.text()}, {"ether", options_.ether}, {"personality", model_.name}};
        if (streamer_.ether().lockstep) info["lockstep"] = "true";
        return info;
    }
    size_t getNumChannels(int direction) const override { return model_.side(direction).antennas.empty() ? 0 : 1; }
    bool getFullDuplex(int, size_t) const override {
        if (streamer_.applies(Fault::ThrowDuplex)) throw std::runtime_error("fdloop: the control link timed out");
        return model_.fullDuplex;
    }

    Names getStreamFormats(int, size_t) const override { return {"CS16", "CF32"}; }
    std::string getNativeStreamFormat(int direction, size_t, double &fullScale) const override {
        fullScale = model_.side(direction).fullScale;
        return model_.nativeFormat;
    }
    SoapySDR::Stream *setupStream(int direction, const std::string &format, const std::vector<size_t> &channels,
                                  const Kwargs &args) override {
        if (getNumChannels(direction) == 0 || channels.size() > 1 || (!channels.empty() && channels[0] != 0))
            throw std::invalid_argument("fdloop: no such channel");
        if (format != "CS16" && format != "CF32")
            throw std::invalid_argument("fdloop: format " + format + " is neither CS16 nor CF32");
        const Side &side = model_.side(direction);
        const auto says = [&](const char *key, const char *value) { return args.count(key) && args.at(key) == value; };
        Stream stream{direction};
        stream.format = format == "CF32" ? Format{true, 1} : Format{false, side.fullScale == 2048 ? 2048.0f : 32768.0f};
        stream.mtu = model_.family == Family::Lime && says("latency", "0") ? side.mtu / 4 : side.mtu;
        if (model_.family == Family::Uhd && direction == SOAPY_SDR_RX && args.count("spp"))
            stream.mtu = std::clamp<size_t>(std::stoul(args.at("spp")), 1, side.mtu);
        stream.skipsCalibration = says("skipCal", "true");
        return reinterpret_cast<SoapySDR::Stream *>(streamer_.setup(stream));
    }
    void closeStream(SoapySDR::Stream *stream) override { streamer_.close(ours(stream)); }
    size_t getStreamMTU(SoapySDR::Stream *stream) const override { return ours(stream).mtu; }
    int activateStream(SoapySDR::Stream *stream, int flags, long long, size_t) override {
        if (flags != 0) return SOAPY_SDR_NOT_SUPPORTED;
        streamer_.activate(ours(stream));
        return 0;
    }
    int deactivateStream(SoapySDR::Stream *stream, int flags, long long) override {
        if (flags != 0) return SOAPY_SDR_NOT_SUPPORTED;
        streamer_.deactivate(ours(stream));
        return 0;
    }
    int readStream(SoapySDR::Stream *stream, void *const *buffers, size_t count, int &flags, long long &timeNs,
                   long timeoutUs) override {
        if (ours(stream).direction != SOAPY_SDR_RX) return SOAPY_SDR_NOT_SUPPORTED;
        return streamer_.read(buffers[0], count, flags, timeNs, timeoutUs);
    }
    int writeStream(SoapySDR::Stream *stream, const void *const *buffers, size_t count, int &flags, long long timeNs,
                    long timeoutUs) override {
        if (ours(stream).direction != SOAPY_SDR_TX) return SOAPY_SDR_NOT_SUPPORTED;
        return streamer_.write(buffers[0], count, flags, timeNs, timeoutUs);
    }
    int readStreamStatus(SoapySDR::Stream *stream, size_t &channelMask, int &flags, long long &timeNs,
                         long timeoutUs) override {
        channelMask = 1;
        return streamer_.readStatus(ours(stream), flags, timeNs, timeoutUs);
    }

    Names listAntennas(int direction, size_t) const override { return model_.side(direction).antennas; }
    std::string getAntenna(int direction, size_t) const override { return of(direction).antenna; }
    void setAntenna(int direction, size_t, const std::string &name) override {
        const Names &antennas = model_.side(direction).antennas;
        if (std::find(antennas.begin(), antennas.end(), name) == antennas.end())
            throw std::invalid_argument("fdloop: no antenna is named " + name);
        of(direction).antenna = name;
        applyTransmitGain();
    }

    bool hasDCOffsetMode(int direction, size_t) const override { return direction == SOAPY_SDR_RX; }
    bool getDCOffsetMode(int direction, size_t) const override { return of(direction).removesDc; }
    void setDCOffsetMode(int direction, size_t, bool automatic) override { of(direction).removesDc = automatic; }

    bool hasGainMode(int direction, size_t) const override {
        return direction == SOAPY_SDR_RX && (model_.agc || options_.has(Fault::ThrowGainMode));
    }
    bool getGainMode(int direction, size_t) const override { return of(direction).agc; }
    void setGainMode(int direction, size_t channel, bool automatic) override {
        if (streamer_.applies(Fault::ThrowGainMode) || model_.name == "x300")
            throw std::runtime_error("fdloop: AGC is not implemented on this radio");
        of(direction).agc = automatic && hasGainMode(direction, channel);
    }

    Names listGains(int, size_t) const override { return {"PGA"}; }
    SoapySDR::Range getGainRange(int direction, size_t) const override { return model_.side(direction).gainDb; }
    SoapySDR::Range getGainRange(int direction, size_t channel, const std::string &) const override {
        return getGainRange(direction, channel);
    }
    double getGain(int direction, size_t) const override { return of(direction).gainDb; }
    double getGain(int direction, size_t, const std::string &) const override { return of(direction).gainDb; }
    void setGain(int direction, size_t, double db) override {
        if (direction == SOAPY_SDR_TX && db <= model_.tx.gainDb.minimum() && options_.has(Fault::LeftOn))
            streamer_.note("muted", tunings_);
        of(direction).gainDb = within(model_.side(direction).gainDb, db);
        applyTransmitGain();
    }
    void setGain(int direction, size_t channel, const std::string &, double db) override {
        setGain(direction, channel, db);
    }

    Names listFrequencies(int, size_t) const override { return {"RF", "BB"}; }
    SoapySDR::RangeList getFrequencyRange(int, size_t, const std::string &) const override {
        return {model_.frequencyHz};
    }
    double getFrequency(int direction, size_t, const std::string &name) const override {
        return name == "BB" ? of(direction).mixerHz : of(direction).frequencyHz;
    }
    // The ether is centred on the synthesiser, about which it mirrors the IQ image. An OFFSET would put
    // that image outside the ether's one channel, so it changes nothing here.
    void setFrequency(int direction, size_t, double hz, const Kwargs &args) override {
        tunings_++;
        hz = within(model_.frequencyHz, hz);
        const double errorHz = args.count("OFFSET") ? 0 : synthesiserErrorHz(hz);
        const bool fineTunes = !args.count("BB") || streamer_.applies(Fault::FineTune);
        const double fineHz = fineTunes ? errorHz : std::stod(args.at("BB"));
        of(direction).frequencyHz = hz - errorHz;
        of(direction).mixerHz = fineHz; // SoapySDR adds the two parts up
        streamer_.setFineTune(direction, fineHz);
    }
    void setFrequency(int direction, size_t channel, const std::string &name, double hz, const Kwargs &args) override {
        if (name == "BB") of(direction).mixerHz = hz;
        else setFrequency(direction, channel, hz, args);
    }

    void writeSetting(int, size_t, const std::string &key, const std::string &) override {
        if (key == "CALIBRATE_TX") streamer_.calibrate();
    }

    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return {model_.rateHz}; }
    std::vector<double> listSampleRates(int, size_t) const override { return {streamer_.ether().rate}; }
    double getSampleRate(int direction, size_t) const override { return of(direction).rateHz; }
    void setSampleRate(int direction, size_t, double hz) override {
        constexpr double n210ClockHz = 100e6;
        tunings_++;
        if (streamer_.applies(Fault::WrongRate)) streamer_.stampAt(of(direction).rateHz = within(model_.rateHz, hz));
        if (streamer_.applies(Fault::RoundRate))
            of(direction).rateHz = n210ClockHz / std::round(n210ClockHz / within(model_.rateHz, hz));
        if (hz != of(direction).rateHz) streamer_.note("other_rate", std::llround(of(direction).rateHz));
    }

    SoapySDR::RangeList getBandwidthRange(int, size_t) const override { return {filterHz_}; }
    double getBandwidth(int direction, size_t) const override { return of(direction).bandwidthHz; }
    void setBandwidth(int direction, size_t, double hz) override { of(direction).bandwidthHz = within(filterHz_, hz); }

    Names listClockSources() const override { return {"internal", "external"}; }
    std::string getClockSource() const override { return clockSource_; }
    void setClockSource(const std::string &source) override { clockSource_ = source; }

    bool hasHardwareTime(const std::string &what) const override { return model_.hardwareTime && what.empty(); }
    long long getHardwareTime(const std::string &) const override {
        return model_.hardwareTime ? streamer_.timeNs() : 0;
    }
    void setHardwareTime(long long ns, const std::string &) override { streamer_.setTimeNs(ns); }

private:
    struct Settings {
        std::string antenna;
        double gainDb = 0, frequencyHz = 0, mixerHz = 0, rateHz = 0, bandwidthHz = 56e6;
        bool agc = false, removesDc = true;
    };

    static Stream &ours(SoapySDR::Stream *stream) { return *reinterpret_cast<Stream *>(stream); }
    static double within(const SoapySDR::Range &range, double value) {
        return std::min(range.maximum(), std::max(range.minimum(), value));
    }
    Settings &of(int direction) { return settings_[direction == SOAPY_SDR_RX]; }
    const Settings &of(int direction) const { return settings_[direction == SOAPY_SDR_RX]; }

    double synthesiserErrorHz(double hz) const {
        return options_.synthesiserErrorHz.value_or(model_.driverKey == "b200" ? b200SynthesiserErrorHz(hz) : 0);
    }

    void applyTransmitGain() {
        const Settings &tx = of(SOAPY_SDR_TX);
        const double db = std::min(tx.gainDb - options_.referenceGainDb, 0.0);
        streamer_.setTransmitGain(tx.antenna == "NONE" ? 0 : std::pow(10, db / 20));
    }

    const Options options_;
    const Personality &model_;
    const SoapySDR::Range filterHz_{200e3, 56e6};
    mutable Streamer streamer_;
    const Serial serial_;
    Settings settings_[2];
    int tunings_ = 0; // changes of rate or frequency
    std::string clockSource_ = "internal";
};

// SoapySDR tells devices apart by what discovery returns, so that includes every argument.
static SoapySDR::KwargsList discover(const Kwargs &args) {
    Kwargs found = args;
    found["ether"] = etherPath(args);
    if (found["ether"].empty()) return {};
    try {
        const Link answered(found["ether"]);
    } catch (const std::exception &) {
        return {};
    }
    if (const std::string serial = serialNumber(args); !serial.empty()) found["serial"] = serial;
    static std::once_flag warned;
    if (args.count("fault") && args.at("fault") == faultName(Fault::Console))
        std::call_once(warned, logLikeUhd, uhd::log::warning, "an image is missing", false);
    found["label"] = "fdmacd ether at " + found["ether"];
    return {found};
}

static SoapySDR::Device *make(const Kwargs &args) { return new Device(args); }

static const SoapySDR::Registry registration("fdloop", discover, make, SOAPY_SDR_ABI_VERSION);

} // namespace fdloop
