//go:build cgo

package instruments

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/fdmacd/fdmacd/radio/soapy"
)

func (l *lab) open(args string) (*soapy.Device, error) {
	l.t.Setenv("FDMACD_SOAPY_MODULE", l.module)
	return soapy.Open(soapy.Config{
		Args: "driver=fdloop,ether=" + l.socket + "," + args, FrequencyHz: 2.4e9, SampleRateHz: 6.25e6, TxGainDB: new(0.0),
	})
}

func TestEmulatedRadiosDifferAndKeepTheirIdentity(t *testing.T) {
	l := newLab(t)
	for round := range 2 {
		t.Run(fmt.Sprint(round), func(t *testing.T) {
			for i, want := range []string{"b200:fdloop", "b200:fdloop-2"} {
				d, err := l.open(fmt.Sprint("clock_start=", i)) // the library makes one device of equal arguments
				if err != nil {
					t.Fatal(err)
				}
				t.Cleanup(func() { _ = d.Close() })
				if got := d.Info().ID; got != want {
					t.Errorf("radio %d is %q, want %q", i, got, want)
				}
			}
		})
	}
}

func TestGainDoesNotChangeInABurst(t *testing.T) {
	l, journal := newLab(t), filepath.Join(t.TempDir(), "journal")
	t.Setenv("FDMACD_SOAPY_MODULE", l.module)
	d, err := soapy.Open(soapy.Config{
		Args:        "driver=fdloop,fault=gain_spike,ether=" + l.socket + ",journal=" + journal,
		FrequencyHz: 2.4e9, SampleRateHz: 6.25e6, TxGainDB: new(10.0),
	})
	if err != nil {
		t.Fatal(err)
	}
	samples := make([]complex64, 1000)
	for n := 0; n == 0 && err == nil; {
		_, n, err = d.Read(samples)
	}
	err = errors.Join(err, d.Write(100_000, samples, false), d.SetTxGain(5), d.Close())
	text, readErr := os.ReadFile(journal)
	if err != nil || readErr != nil || !strings.Contains(string(text), " bursts 1\n") || strings.Contains(string(text), "gain_spike") {
		t.Errorf("%v, %v; want one burst and no spike:\n%s", err, readErr, text)
	}
}

func TestDriverErrorsStayText(t *testing.T) {
	_, err := newLab(t).open("fault=a\x1b[2J\xff\nb")
	if err == nil || !strings.Contains(err.Error(), `fdloop: fault=a\x1b[2J\xff b is not`) || strings.ContainsAny(err.Error(), "\x1b\n") || !utf8.ValidString(err.Error()) {
		t.Errorf("%q", err)
	}
}
