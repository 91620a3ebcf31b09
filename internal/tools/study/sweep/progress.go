package sweep

import (
	"fmt"
	"strings"
	"time"

	"github.com/fdmacd/fdmacd/internal/watch/console"
)

// Bar returns a Plan.Progress that draws on the console's status line, and so only on a
// terminal. The caller removes the line.
func Bar(screen *console.Console) func(done, total int) {
	const (
		width    = 30
		interval = 100 * time.Millisecond
	)
	began := time.Now()
	var drawn time.Time
	return func(done, total int) {
		if time.Since(drawn) < interval || total == 0 {
			return
		}
		drawn = time.Now()
		fields := []string{fmt.Sprintf("[%-*s]", width, strings.Repeat("#", width*done/total)), fmt.Sprintf("%d of %d", done, total)}
		if done > 0 {
			left := time.Since(began) / time.Duration(done) * time.Duration(total-done)
			fields = append(fields, fmt.Sprintf("about %v left", left.Round(time.Second)))
		}
		screen.Show(fields...)
	}
}
