package record

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
	"github.com/fdmacd/fdmacd/mac"
)

func TestNotesAreWrittenOrCountedWithoutAllocation(t *testing.T) {
	r, _ := start(t, Options{Lossless: true})
	rx := track(t, r, "rx")
	r.SetOrigin(1000)
	to, from := mac.Address{2, 0, 0, 0, 0, 1}, mac.Address{2, 0, 0, 0, 0, 2}
	rts, cts := (&mac.Frame{Kind: mac.RTS, To: to, From: from}).Append(nil), (&mac.Frame{Kind: mac.CTS, To: from}).Append(nil)
	rx.Frame(phy.Header{Start: 1000, End: 1010, Rate: 6}, rts)
	rx.Frame(phy.Header{Start: 1010, End: 1020, Rate: 6}, rts)
	rx.Frame(phy.Header{Start: 1020, End: 1030, Rate: 12}, cts)
	rx.Frame(phy.Header{Start: 1020, End: 1030, Rate: 12}, cts[:5])
	rx.Event(mac.Event{Kind: mac.Window, Start: 1030, End: 1040})
	rx.Event(mac.Event{Kind: mac.Verdict, Start: 1030, End: 1040, Busy: true, Transmitting: true})
	rx.Event(mac.Event{Kind: mac.Evacuated, Start: 1035, End: 1035})
	const runs = 500 // overflows the queue, which nothing empties without samples
	if allocs := testing.AllocsPerRun(runs-1, func() {
		rx.Event(mac.Event{Kind: mac.Verdict, Start: 1040, End: 1050})
		rx.Frame(phy.Header{Start: 1050, End: 1060, Rate: 6}, rts)
	}); allocs > 0 {
		t.Errorf("%v allocations", allocs)
	}
	must(t, r.Close(100))

	text, err := os.ReadFile(filepath.Join(r.opt.Dir, "rx.sigmf-meta"))
	must(t, err)
	var got struct {
		Global struct {
			Omitted int `json:"fdmacd:annotations_omitted"`
		}
		Annotations []iqfile.Annotation
	}
	must(t, json.Unmarshal(text, &got))
	want := []iqfile.Annotation{
		{Start: 0, Count: 10, Label: "RTS", Comment: "02:00:00:00:00:02 to 02:00:00:00:00:01, 6 Mb/s, 20 bytes"},
		{Start: 10, Count: 10, Label: "RTS", Comment: "02:00:00:00:00:02 to 02:00:00:00:00:01, 6 Mb/s, 20 bytes"},
		{Start: 20, Count: 10, Label: "CTS", Comment: "to 02:00:00:00:00:02, 12 Mb/s, 14 bytes"},
		{Start: 30, Count: 10, Label: "busy", Comment: "transmitting"},
		{Start: 35, Count: 1, Label: "alarm", Comment: "from the estimated arrival until the node was off the air"},
		{Start: 40, Count: 10, Label: "idle", Comment: "silent"},
	}
	if head := got.Annotations[:len(want)]; !slices.Equal(head, want) {
		t.Errorf("got %+v", head)
	}
	if got.Global.Omitted == 0 || got.Global.Omitted+len(got.Annotations) != 5+2*runs {
		t.Errorf("%d written and %d omitted", len(got.Annotations), got.Global.Omitted)
	}
}
