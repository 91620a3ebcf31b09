package page

import "testing"

// TestPage gives each scene a daemon and a window of its own, in one browser. The longest come first.
func TestPage(t *testing.T) {
	if testing.Short() {
		t.Skip("starts a browser")
	}
	browser := startBrowser(t)
	for _, scene := range []struct {
		name string
		play func(*tab)
	}{
		{"ordinary", ordinaryRun},
		{"steady", steadySentence},
		{"deadLink", deadLink},
		{"lone", loneSender},
		{"panAndZoom", panAndZoom},
		{"holeAndRestart", holeAndRestart},
		{"field", field},
		{"manyNodes", manyNodes},
		{"collisions", collisions},
		{"halfDuplex", halfDuplex},
		{"lightTraffic", lightTraffic},
		{"transmittedOver", transmittedOver},
		{"silentFallback", silentFallback},
		{"underPrimary", underPrimary},
		{"radar", radar},
		{"slow", slowRun},
	} {
		t.Run(scene.name, func(t *testing.T) {
			t.Parallel()
			b := newTab(browser, t)
			defer b.reportFaults()
			scene.play(b)
		})
	}
}
