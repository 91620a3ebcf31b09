// Command bench times the sample path beside VOLK, liquid-dsp and FFTW on one core, and
// prints a Markdown table. It fails if either side computes a wrong result.
package main

import (
	"flag"
	"fmt"
	"os"
	"runtime"
	"slices"
	"time"

	"github.com/fdmacd/fdmacd/dsp"
)

func main() {
	duration := flag.Duration("duration", 18*time.Second, "how long to measure")
	flag.Parse()
	if err := run(*duration); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(duration time.Duration) error {
	runtime.LockOSThread()
	if err := pinThread(); err != nil {
		return fmt.Errorf("pin to a core: %w", err)
	}
	rows := slices.Concat([]row{energy(), conversion(), filter(), fft(), viterbi()}, ofdm(), []row{noise()})
	if err := race(rows, duration); err != nil {
		return err
	}
	fmt.Printf("%s, one core; %s, %s kernels; %s\n\n", cpuModel(), runtime.Version(), dsp.Kernels(), peerVersions())
	fmt.Println("| Work | Ours | Peer | Peer's speed | Ratio | Target | Met |")
	fmt.Println("|---|--:|---|--:|--:|--:|---|")
	for _, r := range rows {
		peer := r.fastestPeer()
		ratio, met := r.ours.perSecond/peer.perSecond, "no"
		if ratio >= r.target {
			met = "yes"
		}
		fmt.Printf("| %s | %s | %s | %s | %.2f | %.3g | %s |\n",
			r.work, r.format(r.ours.perSecond), peer.name, r.format(peer.perSecond), ratio, r.target, met)
	}
	return nil
}

func megasamples(perSecond float64) string { return fmt.Sprintf("%.1f MS/s", perSecond/1e6) }
func megabits(perSecond float64) string    { return fmt.Sprintf("%.1f Mb/s", perSecond/1e6) }
func nanoseconds(perSecond float64) string { return fmt.Sprintf("%.1f ns", 1e9/perSecond) }
