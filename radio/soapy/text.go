package soapy

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// maxTextBytes is as long as the library lets an error be.
const maxTextBytes = 1024

// printable makes a driver's text one line that a terminal or a file can take. White space
// becomes one blank, and other controls and invalid UTF-8 become escapes as in Go. Text that
// goes back to the driver, such as an antenna's name, must stay as it came.
func printable(text string) string {
	var b strings.Builder
	for text = strings.Join(strings.Fields(text), " "); text != ""; {
		r, size := utf8.DecodeRuneInString(text)
		switch {
		case b.Len() >= maxTextBytes:
			return b.String() + "..."
		case r == utf8.RuneError && size == 1:
			fmt.Fprintf(&b, `\x%02x`, text[0])
		case unicode.IsGraphic(r):
			b.WriteRune(r)
		default:
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
		text = text[size:]
	}
	return b.String()
}

// printableRefusal makes the device's names in a *SettingError printable. Other errors are so already.
func printableRefusal(err error) error {
	if e, ok := errors.AsType[*SettingError](err); ok {
		e.Value, e.Reason, e.Try = printable(e.Value), printable(e.Reason), printable(e.Try)
	}
	return err
}
