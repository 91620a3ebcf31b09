package config

import (
	"maps"
	"slices"
	"time"

	"github.com/fdmacd/fdmacd/internal/base/quantity"
	"github.com/fdmacd/fdmacd/mac"
)

const (
	maxPairs       = 1000
	maxNode        = 2*maxPairs - 1
	minPacketBytes = 16
	maxSocketBytes = 107 // of a Unix socket's path

	defaultDoppler Hertz = 5

	minIdleMean, maxIdleMean = time.Microsecond, 24 * time.Hour
)

// A setting is one key, bound to its field in one Config.
type setting struct {
	key string
	def string // the default as a user would type it, unless the profile has another
	value
	doc string
}

// settings is the schema. It alone drives parsing, ranges, printing and
// docs/reference/settings.md: a new key needs its field and one line here. The keys of a
// section stay together, in the order in which they are printed. Package internal/run/livekeys lists
// the keys that may change in a running daemon.
func (c *Config) settings() []setting {
	const us, ms, s, hour = time.Microsecond, time.Millisecond, time.Second, time.Hour
	r, m, n, p, ch, pu := &c.Radio, &c.MAC, &c.Sensing, &c.Port, &c.Channel, &c.Primary
	return []setting{
		{profileKey, defaultProfile, bind(&c.Profile, oneOf(profileNames()...)), "Supplies the default of every other key"},

		{"radio.driver", "auto", bind(&r.Driver, oneOf(DriverAuto, DriverSoapy, DriverLoopback)), "With auto: soapy if args is set and the device is there, else loopback"},
		{"radio.args", "", bind(&r.Args, text(1024)), "SoapySDR device arguments, such as driver=uhd,serial=31A"},
		{"radio.ether", "", bind(&r.Ether, text(maxSocketBytes)), "Socket of a running ether; empty for a built-in one, with peers and a primary user"},
		{"radio.node", "", optional(&r.Node, integer(0, maxNode)), "The node number to take on an ether; empty for the lowest free"},
		{"radio.frequency", "", optional(&r.Frequency, hertz(100e3, 100e9)), "Carrier frequency; required for hardware"},
		{"radio.tune_offset", "", optional(&r.TuneOffset, hertz(-100e6, 100e6)), "Distance of the oscillator from the channel's centre; empty to leave it to the daemon"},
		{"radio.tx_gain", "", optional(&r.TxGain, decibels(-100, 120)), "Transmit gain; required for hardware"},
		{"radio.max_tx_gain", "", optional(&r.MaxTxGain, decibels(-100, 120)), "The most that a command may set the transmit gain to; empty for tx_gain as it was at the start"},
		{"radio.rx_gain", "", optional(&r.RxGain, decibels(-100, 120)), "Receive gain; empty for the device's own"},
		{"radio.tx_antenna", "", bind(&r.TxAntenna, text(64)), "Transmit antenna port; empty for the device's own"},
		{"radio.rx_antenna", "", bind(&r.RxAntenna, text(64)), "Receive antenna port; empty for the device's own"},
		{"radio.bandwidth", "", optional(&r.Bandwidth, hertz(10e3, 1e9)), "Analog filter bandwidth; empty for the narrowest that passes the sample rate"},
		{"radio.sample_rate", "6.25MHz", bind(&r.SampleRate, hertz(100e3, 61.44e6)), "Complex samples a second"},
		{"radio.turnaround", "1ms", bind(&r.Turnaround, duration(us, s)), "From a received sample to the earliest transmitted one that can depend on it"},
		{"radio.write_ahead", "4ms", bind(&r.WriteAhead, duration(us, s)), "How far past the newest sensed sample a radio may be handed samples"},
		{"radio.allow_unlisted", "false", bind(&r.AllowUnlisted, boolean()), "Accept a driver whose timed transmission has not been vetted"},
		{"radio.priority", "0", bind(&r.Priority, integer(0, 99)), "SCHED_FIFO priority of the sample threads; 0 for none"},
		{"radio.cpus", "", bind(&r.CPUs, cpus()), "Processors for the sample threads; empty for any"},
		{"radio.lock_memory", "false", bind(&r.LockMemory, boolean()), "Keep the process's memory from being paged out"},

		{"phy.rate", "auto", bind(&c.PHY.Rate, phyRate()), "Data rate, by its 802.11a name at 20 MS/s"},

		{"mac.address", "", optional(&m.Address, stationAddress()), "This node's address; empty for one that is stable per host and device"},
		{"mac.mode", "fd", bind(&m.Mode, oneOf(ModeFD, ModeHD)), "Sense while transmitting, or the half-duplex baseline with periodic sensing"},
		{"mac.fragment", "16ms", bind(&m.Fragment, duration(10*us, 10*s)), "T, the length of a fragment"},
		{"mac.fragments", "4", bind(&m.Fragments, integer(1, 64)), "K, the fragments in one reservation"},
		{"mac.evacuation", "40ms", bind(&m.Evacuation, duration(100*us, 60*s)), "T_eva, the time to be off the air once the primary user returns"},
		{"mac.window", "8", bind(&m.Window, integer(1, 65536)), "W, the first contention window, in slots"},
		{"mac.stages", "2", bind(&m.Stages, integer(0, 10)), "m, how many times the window may double"},
		{"mac.retries", "16", bind(&m.Retries, integer(1, 255)), "Retries before a packet is dropped and counted"},
		{"mac.slot", "", optional(&m.Slot, duration(us, 10*s)), "Backoff slot; empty for turnaround + max(200us, 128 samples)"},
		{"mac.sifs", "", optional(&m.SIFS, duration(us, 10*s)), "Gap before a reply; empty for turnaround + max(200us, 128 samples)"},
		{"mac.difs", "", optional(&m.DIFS, duration(us, 60*s)), "Quiet time before backoff; empty for SIFS + 2 slots"},
		{"mac.hd_sensing", formatDuration(defaultHDSensing), bind(&m.HDSensing, duration(us, 10*s)), "Ts, the silent start of each fragment in half duplex; unless it is given, the fallback adjusts it to fit"},
		{"mac.clearance", "true", bind(&m.Clearance, boolean()), "Transmit only on fresh evidence that the primary user is absent"},
		{"mac.policy", "", bind(&m.Policy, policy()), "An extension that chooses the backoff, the peer, the rate and the fragments; empty for the standard one"},
		{"mac.two_way", "false", bind(&m.TwoWay, boolean()), "Let the peer of a holder send at the same time, which blinds both for most of each fragment"},
		{"mac.low_latency", "true", bind(&m.LowLatency, boolean()), "Send at once on a channel that has long been idle and clear, and send a short burst without RTS and CTS"},
		{"mac.aggregation", "true", bind(&m.Aggregation, boolean()), "Let small packets share a frame, if their receiver takes that too"},
		{"mac.holdoff", "0s", bind(&m.HoldOff, duration(0, hour)), "How long the channel must have been clear after a primary user; it bridges slots, beacons and fades"},
		{"mac.non_occupancy", "", optional(&m.NonOccupancy, duration(0, 24*hour)), "How long to stay off the channel after a radar; empty for only the hold-off"},
		{"mac.notices", "false", bind(&m.Notices, boolean()), "Tell the neighbours of a primary user and of its end, and obey what they tell"},
		{"mac.notice_timeout", "2s", bind(&m.NoticeTimeout, duration(ms, hour)), "Longest silence for one notice; one of radar counts for non_occupancy"},
		{"mac.gap", "", optional(&m.Gap, duration(0, 10*s)), "Pause after each burst in full duplex, in which neighbours can sense and send a notice; empty for what they need, or none without notices"},
		{"mac.burst", "", optional(&m.Burst, duration(10*us, 60*s)), "Longest transmission between two gaps; empty for the longest that keeps the deadline"},

		{"sensing.detector", "cusum", bind(&n.Detector, oneOf(slices.Sorted(maps.Keys(detectors))...)), "Decide after every block, or once per fragment as in the paper"},
		{"sensing.threshold", "false_alarm", bind(&n.Threshold, oneOf(ThresholdFalseAlarm, ThresholdDetection)), "Set the fragment detector's threshold from target_pf, or from target_pd"},
		{"sensing.target_pd", "0.8", bind(&n.TargetPd, probability()), "Average detection probability, for threshold detection"},
		{"sensing.target_pf", "0.01", bind(&n.TargetPf, probability()), "False-alarm probability, for threshold false_alarm"},
		{"sensing.design_snr", "-10dB", bind(&n.DesignSNR, decibels(-60, 60)), "The weakest primary user to protect, over the noise"},
		{"sensing.alarm_level", "8", bind(&n.AlarmLevel, number(0.1, 1000)), "Evidence (a log-likelihood ratio) at which cusum raises an alarm"},
		{"sensing.doubt_level", "8", bind(&n.DoubtLevel, number(0.1, 1000)), "Evidence to work off after a frame or a gap"},
		{"sensing.cap_level", "24", bind(&n.CapLevel, number(0.1, 10000)), "Most evidence kept, and the amount to work off after an alarm"},
		{"sensing.statistics", "", bind(&n.Statistics, statistics()), "What is weighed beside the detector: signals in a part of the band, a TV station's pilot, radar pulses, a detector in another process, and extensions"},
		{"sensing.socket", "", bind(&n.Socket, text(maxSocketBytes)), "Unix socket on which another process serves the statistic socket"},
		{"sensing.socket_timeout", "1s", bind(&n.SocketTimeout, duration(10*ms, hour)), "Longest wait for that process to answer, after which it counts as lost"},
		{"sensing.confirm_level", "16", bind(&n.ConfirmLevel, number(1, 1000)), "Evidence at which the energy or a statistic has found a primary user, which starts the hold-off and a notice"},
		{"sensing.pilot_offset", atscPilotOffset.String(), bind(&n.PilotOffset, hertz(-100e6, 100e6)), "Distance of the pilot from the channel's centre; the default is that of an ATSC station on this channel"},
		{"sensing.floor", "auto", bind(&n.Floor, floor()), "Noise floor: auto is the calibration file's, else learnt; given is the loopback's true value"},
		{"sensing.listen", "", optional(&n.Listen, duration(0, hour)), "Silence at the start, to outlast a primary user, unless the stated or calibrated floor is heard; empty for 700ms, or none on the built-in loopback"},
		{"sensing.calibration", "", bind(&n.Calibration, text(maxPathBytes)), "The radio's calibration file"},
		{"sensing.canceller", "true", bind(&n.Canceller, boolean()), "Subtract the node's own signal before sensing"},
		{"sensing.fallback", "hd", bind(&n.Fallback, oneOf(FallbackHD, FallbackSilent, FallbackNone)), "What a node does when it cannot sense while transmitting"},
		{"sensing.settle", "100us", bind(&n.Settle, duration(0, 5*ms)), "Start of each own burst that is not sensed, while the radio settles"},
		{"sensing.max_drift", "2dB", bind(&n.MaxDrift, decibelsAMinute(0, 60)), "Fastest change of receiver gain, per minute, that the floors follow; a faster rise is a primary user"},

		{"port.kind", "generator", bind(&p.Kind, oneOf(PortGenerator, PortTAP, PortUDP, PortNone)), "Source and sink of packets; generator is verified test traffic"},
		{"port.peer", "", optional(&p.Peer, peerAddress()), "Where generator and udp packets go"},
		{"port.size", "1500", bind(&p.Size, integer(minPacketBytes, mac.MaxPayloadBytes)), "Payload bytes of a generated packet"},
		{"port.rate", "", optional(&p.Rate, packetRate()), "Generated packets a second, in each flow; empty for saturation"},
		{"port.pattern", "constant", bind(&p.Pattern, oneOf(PatternConstant, PatternPoisson)), "Generated packets come at even intervals, or at random as a Poisson process"},
		{"port.name", "fdmac0", bind(&p.Name, interfaceName()), "Name of the tap interface"},
		{"port.address", "", optional(&p.Address, ipPrefix()), "Address of the tap interface, which also brings it up"},
		{"port.listen", "", bind(&p.Listen, hostPort()), "Where udp takes datagrams to send"},
		{"port.forward", "", bind(&p.Forward, hostPort()), "Where udp delivers received datagrams"},
		{"port.queue", "512", bind(&p.Queue, integer(16, 8192)), "Packets that tap and udp may hold for sending"},

		{"channel.clock", "paced", bind(&ch.Clock, oneOf(ClockPaced, ClockStrict)), "On a slow host paced slows the run; strict loses samples, as hardware does"},
		{"channel.pairs", "1", bind(&ch.Pairs, integer(1, maxPairs)), "n; there are twice as many nodes, which count from 0"},
		{"channel.flows", "", bind(&ch.Flows, flows()), "Who sends to whom: a>b is one way, a-b both, and =N is packets a second; empty for each even node to the next"},
		{"channel.snr", "30dB", bind(&ch.SNR, decibels(-60, 100)), "Ps, a node's signal over the noise at its peer"},
		{"channel.links", "", bind(&ch.Links, links()), "Links that differ from snr, by node number: a-b is both directions, a>b is how b hears a, and pu>b how it hears the primary user"},
		{"channel.tx_power", "0dB", bind(&ch.TxPower, decibels(-40, 40)), "Added to snr, to the links between nodes and to leakage, as a transmit gain would be"},
		{"channel.fading", "none", bind(&ch.Fading, oneOf(FadingNone, FadingRayleigh, FadingEPA, FadingEVA)), "Fading of each link between nodes: flat, or 3GPP's pedestrian or vehicular multipath"},
		{"channel.doppler", defaultDoppler.String(), bind(&ch.Doppler, hertz(0.01, 1000)), "Largest Doppler shift of that fading"},
		{"channel.clock_offset", "0ppm", bind(&ch.ClockOffset, partsPerMillion(0, 200)), "Largest difference between the sample clocks of two radios"},
		{"channel.noise", "-63dBFS", bind(&ch.Noise, levelWithin(-66, -20)), "Noise power at every receiver"},
		{"channel.frequency_offset", "0Hz", bind(&ch.FrequencyOffset, hertz(0, 1e6)), "Largest carrier offset between two radios"},
		{"channel.delay", "0s", bind(&ch.Delay, duration(0, 10*ms)), "Propagation time between two radios"},
		{"channel.interference", "leakage", bind(&ch.Interference, oneOf(InterferenceLeakage, InterferenceResidual)), "Self-interference: the node's own waveform, or noise of power zeta * Ps^xi"},
		{"channel.leakage", "45dB", bind(&ch.Leakage, decibels(-60, 120)), "Own signal over the noise, before digital cancellation"},
		{"channel.distortion", "-35dB", bind(&ch.Distortion, decibelsOrOff(-100, -15)), "Amplifier distortion, relative to the leakage"},
		{"channel.image", "-35dB", bind(&ch.Image, decibelsOrOff(-100, -15)), "Image from IQ imbalance, relative to the leakage"},
		{"channel.tx_noise", "-55dB", bind(&ch.TxNoise, decibelsOrOff(-120, -15)), "Transmitter noise, relative to the leakage; no canceller removes it"},
		{"channel.echo_delay", "40.3", bind(&ch.EchoDelay, numberOf(quantity.Samples, 0, 400)), "Delay of the leakage, in samples"},
		{"channel.drift", "1", bind(&ch.Drift, numberOf(quantity.DegreesASecond, 0, 360)), "How fast the leakage path turns, in degrees a second"},
		{"channel.path_change", "", optional(&ch.PathChange, duration(us, 24*hour)), "When the leakage path suddenly changes; empty for never"},
		{"channel.zeta", "0.4", bind(&ch.Zeta, number(0, 1000)), "Scale of the residual"},
		{"channel.xi", "0.04", bind(&ch.Xi, number(0, 1)), "Exponent of the residual"},
		{"channel.dc", "", optional(&ch.DC, decibelsOrOff(-60, 60)), "Receiver's DC offset over the noise; empty for 10dB with leakage and off with residual"},
		{"channel.noise_colour", "0dB", bind(&ch.NoiseColour, decibels(0, 30)), "Fall of the noise spectrum towards the band's edge; 18dB doubles the variance of energies"},
		{"channel.gain_drift", "0dB", bind(&ch.GainDrift, decibelsAMinute(-600, 600)), "Change of receiver gain per minute; it reverses at 3dB either way"},
		{"channel.idle_carrier", "off", bind(&ch.IdleCarrier, decibelsOrOff(-60, 60)), "A further DC offset, over the noise, while the radio is not transmitting"},
		{"channel.transient", "off", bind(&ch.Transient, decibelsOrOff(-100, -6)), "Gain and phase error at the start of a burst, relative to the signal; it decays in 10us"},
		{"channel.notice_loss", "0", bind(&ch.NoticeLoss, share()), "Share of the notices that each node of the built-in network fails to decode"},

		{"primary.enabled", "true", bind(&pu.Enabled, boolean()), "Simulate a primary user"},
		{"primary.snr", "-10dB", bind(&pu.SNR, decibels(-60, 100)), "Its mean power over the noise at the nodes; of a radar, that of a pulse"},
		{"primary.waveform", "qpsk", bind(&pu.Waveform, waveform()), "What it sends; a recording is looped, and scaled to snr"},
		{"primary.speaker", "soft", bind(&pu.Speaker, oneOf(SpeakerSilent, SpeakerSoft, SpeakerLoud)), "What a microphone hears, which sets its tone and deviation"},
		{"primary.offset", "0Hz", bind(&pu.Offset, offset()), "Its distance from the channel's centre; random draws one for each arrival"},
		{"primary.resample", "false", bind(&pu.Resample, boolean()), "Play a recording at its own rate, and not sample for sample"},
		{"primary.fading", "none", bind(&pu.Fading, oneOf(FadingNone, FadingRayleigh)), "Flat fading of its signal, independent at each node"},
		{"primary.doppler", defaultDoppler.String(), bind(&pu.Doppler, hertz(0.01, 1000)), "Largest Doppler shift of that fading"},
		{"primary.duty", "", optional(&pu.Duty, probability()), "Share of the time that it is active, which then sets idle_mean; empty to go by idle_mean"},
		{"primary.idle_min", "45ms", bind(&pu.IdleMin, duration(0, 24*hour)), "Shortest idle period"},
		{"primary.idle_mean", "1s", bind(&pu.IdleMean, duration(minIdleMean, maxIdleMean)), "Mean of the exponential time added to idle_min"},
		{"primary.active_min", "40ms", bind(&pu.ActiveMin, duration(0, 24*hour)), "Shortest active period; a radar's is at least its longest trial"},
		{"primary.active_mean", "100ms", bind(&pu.ActiveMean, duration(us, 24*hour)), "Mean of the exponential time added to active_min"},
		{"primary.start_active", "false", bind(&pu.StartActive, boolean()), "Begin the run with an active period"},

		{"model.rts", "288us", bind(&c.Model.RTS, duration(0, s)), "Airtime of an RTS in the analysis and the event engine"},
		{"model.cts", "240us", bind(&c.Model.CTS, duration(0, s)), "Airtime of a CTS in the analysis and the event engine"},

		{"http.listen", "127.0.0.1:9477", bind(&c.HTTP.Listen, hostPort()), "Where the daemon serves HTTP; port 0 for any, empty for no server"},

		{"snapshot.dir", "", bind(&c.Snapshot.Dir, text(maxPathBytes)), "Where the ring of recent samples is saved; empty for the working directory on SIGUSR1, and no saving on a missed deadline"},
		{"snapshot.length", "100ms", bind(&c.Snapshot.Length, duration(0, 10*s)), "Time that the ring holds, up to 2^26 samples; 0 for no ring"},
		{"snapshot.max", "20", bind(&c.Snapshot.Max, integer(0, 10000)), "Most snapshots saved on missed deadlines in one run, so that a disk cannot fill"},

		{"control.socket", "", bind(&c.Control.Socket, text(maxSocketBytes)), "Unix socket on which run takes the commands of ctl, from its own user alone; empty for none"},
	}
}
